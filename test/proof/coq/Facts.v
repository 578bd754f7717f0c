(* Facts about byte strings and lists. *)
Require Export Model.

Lemma c_bounds h : 32 <= c h <= 64.
Proof. destruct h; cbn; lia. Qed.

Lemma xor_byte_twice x y : xor_byte (xor_byte x y) y = x.
Proof. destruct x, y; cbn. now rewrite !xorb_assoc_reverse, !xorb_nilpotent, !xorb_false_r. Qed.

Lemma xor_twice a : forall b, xor (xor a b) b = a.
Proof. induction a; intros; cbn; [easy|]. now rewrite xor_byte_twice, IHa. Qed.

Lemma xor_length a : forall b, length (xor a b) = length a.
Proof. induction a; intros; cbn; auto. Qed.

Lemma mask_twice on a : mask on (mask on a) = a.
Proof.
  destruct on; [|easy]. unfold mask. rewrite map_map, <- map_id. apply map_ext.
  now intros [[] [] [] [] [] [] [] []].
Qed.

Lemma mask_length on a : length (mask on a) = length a.
Proof. destruct on; [apply map_length|easy]. Qed.

Lemma mask_firstn on n a : firstn n (mask on a) = mask on (firstn n a).
Proof. destruct on; [apply firstn_map|easy]. Qed.

Lemma mask_shows p q a : 0 < length a -> mask p a = mask q a -> p = q.
Proof. destruct a as [|[[]] a]; [cbn; lia| |]; destruct p, q; cbn; congruence. Qed.

Lemma masked_alike p q a b : mask p a = mask q b -> alike true a b.
Proof.
  intros E. apply (f_equal (mask p)) in E. rewrite mask_twice in E. subst a.
  destruct p, q; rewrite ?mask_twice; unfold alike; auto.
Qed.

Lemma alike_sym u a b : alike u a b -> alike u b a.
Proof. intros [->|[-> ->]]; [now left|right]. now rewrite mask_twice. Qed.

Lemma alike_weaken u a b : alike u a b -> alike true a b.
Proof. unfold alike; tauto. Qed.

Lemma equal_iff a b : equal a b = true <-> a = b.
Proof. unfold equal; destruct list_eq_dec; split; congruence. Qed.

Lemma equal_refl a : equal a a = true.
Proof. now apply equal_iff. Qed.

Lemma byte_of_inj a b : a < 256 -> b < 256 -> byte_of a = byte_of b -> a = b.
Proof. intros A B E. apply (f_equal nat_of_ascii) in E. unfold byte_of in E. now rewrite !nat_ascii_embedding in E. Qed.

Lemma split_front {A} (a : list A) : forall a' b b', length a = length a' -> a ++ b = a' ++ b' -> a = a' /\ b = b'.
Proof.
  induction a; intros [|] b b' L E; try discriminate; [easy|].
  injection L as L. injection E as -> E. now destruct (IHa _ _ _ L E) as [-> ->].
Qed.

Lemma split_back {A} (a a' b b' : list A) : length b = length b' -> a ++ b = a' ++ b' -> a = a' /\ b = b'.
Proof.
  intros L E. apply split_front; [|easy]. apply (f_equal (@length _)) in E. rewrite !app_length in E. lia.
Qed.

Lemma take_length n : forall a, length (take n a) = n.
Proof. induction n; intros; cbn; auto. Qed.

Lemma take_add n m : forall a, take (n + m) a = take n a ++ take m (skipn n a).
Proof. induction n; intros; cbn; [easy|]. rewrite IHn. destruct a; cbn; now rewrite ?skipn_nil. Qed.

Lemma take_inj n : forall a b, length a = length b -> length a <= n -> take n a = take n b -> a = b.
Proof.
  induction n; intros [|x a] [|y b]; cbn; intros L B E; try easy.
  injection E as -> E. f_equal. apply IHn; auto; lia.
Qed.

Lemma big_endian_length n : forall v, length (big_endian n v) = n.
Proof. induction n; intros; cbn; [easy|]. rewrite app_length, IHn. cbn. lia. Qed.

Lemma big_endian_inj n : forall v w, (v < 256 ^ N.of_nat n)%N -> (w < 256 ^ N.of_nat n)%N ->
  big_endian n v = big_endian n w -> v = w.
Proof.
  induction n; intros v w V W E; [cbn in V, W; lia|].
  rewrite Nat2N.inj_succ, N.pow_succ_r' in V, W. apply app_inj_tail in E as [E B].
  apply IHn in E; try now apply N.div_lt_upper_bound.
  apply (f_equal N_of_ascii) in B. rewrite !N_ascii_embedding in B by now apply N.mod_lt.
  rewrite (N.div_mod' v 256), (N.div_mod' w 256). congruence.
Qed.

(* The lengths of chunks: none is empty, and all but the last are full. *)
Fixpoint chunked (n : nat) (sizes : list nat) : Prop :=
  match sizes with [] => True | r :: rest => 0 < r <= n /\ (rest <> [] -> r = n) /\ chunked n rest end.

Lemma cut_facts n a : 0 < n -> concat (cut n a) = a /\ chunked n (map (@length _) (cut n a)).
Proof.
  intros N. unfold cut. generalize (le_n (length a)). generalize (length a) at 2 3 4. intros fuel. revert a.
  induction fuel; intros [|x a] L; try easy. cbn [cut_ concat map chunked].
  destruct (IHfuel (skipn n (x :: a))) as [-> C]; [rewrite skipn_length; lia|].
  rewrite firstn_skipn, firstn_length. repeat split; auto; try (cbn; lia).
  intros R. destruct (le_lt_dec (length (x :: a)) n); [|lia].
  rewrite skipn_all2 in R by easy. now destruct fuel.
Qed.

Lemma cut_concat n l : chunked n (map (@length _) l) -> cut n (concat l) = l.
Proof.
  unfold cut. generalize (le_n (length (concat l))). generalize (length (concat l)) at 2 3.
  induction l as [|a l IH]; intros fuel L C; [now destruct fuel|].
  cbn in L, C. rewrite app_length in L. destruct C as (A & Full & C), fuel; [lia|].
  assert (firstn n (a ++ concat l) = a /\ skipn n (a ++ concat l) = concat l) as [P Q].
  { destruct l; [cbn; rewrite app_nil_r, firstn_all2, skipn_all2; intuition|].
    rewrite <- Full, firstn_app, skipn_app, Nat.sub_diag, firstn_all, skipn_all by easy.
    cbn. now rewrite app_nil_r. }
  cbn [concat cut_]. rewrite P, Q, IH by (auto; lia). destruct a; [cbn in A; lia|easy].
Qed.

Lemma concat_length {A} (l : list (list A)) : length (concat l) = list_sum (map (@length _) l).
Proof. induction l; cbn; rewrite ?app_length; auto. Qed.

Lemma nth_slice len : forall start p (a : bytes), p < len -> nth p (slice start len a) zero = nth (start + p) a zero.
Proof.
  unfold slice. induction start; intros p a P.
  - cbn. revert p a P. induction len; intros [|p] [|x a] P; cbn; try easy. apply IHlen; lia.
  - destruct a; cbn; [rewrite firstn_nil; now destruct p|auto].
Qed.

Lemma slice_as_map (a : bytes) : forall start len,
  slice start len a = map (fun p => nth p a zero) (seq start (min len (length a - start))).
Proof.
  unfold slice. induction a as [|x a IH]; intros start len.
  - now rewrite skipn_nil, firstn_nil, Nat.min_0_r.
  - destruct start; [destruct len; [easy|]|]; cbn [skipn firstn length Nat.sub min seq map];
      rewrite <- seq_shift, map_map; cbn [nth].
    + f_equal. rewrite <- (Nat.sub_0_r (length a)). apply (IH 0).
    + apply IH.
Qed.

Lemma slice_of_equal_pieces n (f : nat -> bytes) : (forall i, length (f i) = n) ->
  forall count first i, i < count -> slice (n * i) n (concat (map f (seq first count))) = f (first + i).
Proof.
  intros L. unfold slice. induction count; intros first i I; [lia|]. cbn [seq map concat]. destruct i.
  - rewrite Nat.mul_0_r, Nat.add_0_r. cbn [skipn]. rewrite firstn_app, L, Nat.sub_diag, firstn_all2 by (rewrite L; lia).
    apply app_nil_r.
  - rewrite skipn_app, L, skipn_all2 by (rewrite L; lia). replace (n * S i - n) with (n * i) by lia.
    cbn [app]. rewrite IHcount by lia. f_equal; lia.
Qed.
