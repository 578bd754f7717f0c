(* The paper's encoding is injective. *)
Require Export Facts.

Lemma terminator_shows n : forall a, length a < n -> take n (ad_stream a) <> take n [].
Proof.
  induction n; intros [|x a] L E; cbn in *; try lia; [discriminate|].
  injection E as _ E. apply (IHn a); [lia|easy].
Qed.

Lemma stream_inj n : forall a b, length a <= n -> length b <= n -> (length a < n <-> length b < n) ->
  take n (ad_stream a) = take n (ad_stream b) -> a = b.
Proof.
  induction n; intros [|x a] [|y b] A B T E; cbn in *; try easy; injection E as X E.
  - exfalso. apply (terminator_shows n b); [lia|easy].
  - exfalso. apply (terminator_shows n a); [lia|easy].
  - f_equal; [easy|]. apply IHn; auto; lia.
Qed.

Lemma tweaks_inj n k p n' k' p' : n + k = n' + k' ->
  (forall i, i <= n + k -> tweaks n k p i = tweaks n' k' p' i) -> n = n' /\ k = k' /\ p = p'.
Proof.
  intros L T. generalize (T n), (T n'), (T (n + k)). clear T. unfold tweaks. rewrite <- L, !Nat.eqb_refl.
  intros A B C. specialize (A ltac:(lia)). specialize (B ltac:(lia)). specialize (C ltac:(lia)). revert A B C.
  repeat match goal with
  | |- context [?a =? ?b] => destruct (Nat.eqb_spec a b); try lia
  | |- context [?a <? ?b] => destruct (Nat.ltb_spec a b); try lia
  end; destruct p, p'; cbn; intros; try discriminate; repeat split; lia.
Qed.

Lemma blocks_tweaks h key tweak fields : forall i stream,
  map snd (blocks h key tweak i fields stream) = map tweak (seq i (length fields)).
Proof. induction fields; intros; cbn; [easy|]. now rewrite IHfields. Qed.

(* Two chunks that a decoder can tell the length of. *)
Definition same_kind h (a b : bytes) := length a = c h /\ length b = c h \/ length a < c h /\ length b < c h.

Lemma field_inj h a b x y : same_kind h a b -> x ++ field h a = y ++ field h b -> a = b.
Proof.
  pose proof (c_bounds h). unfold field. intros [[A B]|[A B]].
  - rewrite A, B, Nat.ltb_irrefl. intros E. apply split_back in E; [easy|lia].
  - rewrite !(proj2 (Nat.ltb_lt _ _)), !app_assoc by easy. intros E.
    apply app_inj_tail in E as [E R]. apply byte_of_inj in R; try lia. rewrite <- R in E.
    apply split_back in E as [_ E]; [|now rewrite !take_length]. apply take_inj in E; auto.
    pose proof (Nat.div_mod_eq (length a) 16). pose proof (Nat.mod_upper_bound (length a) 16). lia.
Qed.

Lemma kinds_agree h l : forall l', chunked (c h) (map (@length _) l) -> chunked (c h) (map (@length _) l') ->
  length l = length l' -> padded h l = padded h l' -> Forall2 (same_kind h) l l'.
Proof.
  induction l as [|a l IH]; intros [|b l'] C C' L P; try discriminate; [easy|].
  destruct C as (A & Fa & C), C' as (B & Fb & C'). injection L as L.
  destruct l, l'; try discriminate; constructor; auto.
  - unfold padded in P. cbn [last] in P. unfold same_kind.
    destruct (Nat.ltb_spec (length a) (c h)), (Nat.ltb_spec (length b) (c h)); try discriminate; lia.
  - left. split; [now apply Fa|now apply Fb].
Qed.

Lemma xor_inj a b k : xor a k = xor b k -> a = b.
Proof. intros E. rewrite <- (xor_twice a k), E. apply xor_twice. Qed.

Lemma chunks_inj h key tweak tail l l' : Forall2 (same_kind h) l l' -> forall i s s',
  blocks h key tweak i (map (field h) l ++ tail) s = blocks h key tweak i (map (field h) l' ++ tail) s' -> l = l'.
Proof.
  induction 1; intros i s s' E; [easy|]. cbn [map app blocks] in E. injection E as B E.
  apply xor_inj, field_inj in B; [|easy]. f_equal; eauto.
Qed.

Lemma streams_agree h key tweak fields : forall i s s',
  blocks h key tweak i fields s = blocks h key tweak i fields s' ->
  take (stream_read h fields) s = take (stream_read h fields) s'.
Proof.
  induction fields as [|f fields IH]; intros i s s' E; [easy|]. cbn [blocks] in E. injection E as B E.
  apply xor_inj, app_inv_tail in B.
  change (stream_read h (f :: fields)) with (d h - length f + stream_read h fields).
  rewrite !take_add. f_equal; eauto.
Qed.

Lemma tails_suffice h fields len :
  len <= stream_read h (fields ++ repeat [] ((len - stream_read h fields + d h - 1) / d h)).
Proof.
  assert (forall n, stream_read h (fields ++ repeat [] n) = stream_read h fields + d h * n) as ->.
  { intros n. unfold stream_read. rewrite map_app, list_sum_app. f_equal.
    induction n; [cbn; lia|]. cbn [repeat map length]. change (list_sum (?a :: ?l)) with (a + list_sum l). lia. }
  assert (0 < d h) by (pose proof (c_bounds h); unfold d; lia).
  set (x := len - stream_read h fields + d h - 1).
  pose proof (Nat.div_mod_eq x (d h)). pose proof (Nat.mod_upper_bound x (d h)). lia.
Qed.

Lemma encode_inj h k ad m ad' m' : encode h k ad m = encode h k ad' m' -> ad = ad' /\ m = m'.
Proof.
  pose proof (c_bounds h).
  destruct (cut_facts (c h) m) as [M C], (cut_facts (c h) m') as [M' C']; try lia.
  unfold encode. set (l := cut (c h) m) in *. set (l' := cut (c h) m') in *.
  generalize (tails_suffice h ([] :: map (field h) l) (length ad)),
             (tails_suffice h ([] :: map (field h) l') (length ad')).
  generalize ((length ad - stream_read h ([] :: map (field h) l) + d h - 1) / d h) as t.
  generalize ((length ad' - stream_read h ([] :: map (field h) l') + d h - 1) / d h) as t'.
  intros t' t A A' E. apply pair_equal_spec in E as [E O].

  (* The tweaks show how many chunks and tails there are, and whether the last chunk is short. *)
  assert (length l = length l' /\ t = t' /\ padded h l = padded h l') as (N & <- & P).
  { apply (f_equal (map snd)) in E. rewrite !blocks_tweaks, !app_length, !repeat_length in E.
    cbn [length] in E. rewrite !map_length in E.
    pose proof (f_equal (@length _) E) as L. rewrite !map_length, !seq_length in L.
    apply tweaks_inj; [lia|]. rewrite <- L in E. intros i I.
    apply (ext_in_map E), in_seq. lia. }
  rewrite <- N, <- P in E.

  (* So the fields can be cut off the blocks... *)
  assert (l = l') as L.
  { apply (f_equal (@tl _)) in E. cbn [app blocks tl] in E. eapply chunks_inj; [|exact E]. now apply kinds_agree. }
  split; [|congruence]. rewrite <- L in *.

  (* ...and the rest is the AD stream, whose end the offset and the terminator show. *)
  apply streams_agree, stream_inj in E; auto. rewrite <- !Nat.ltb_lt. now rewrite O.
Qed.
