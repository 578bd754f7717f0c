(* Decryption inverts encryption. *)
Require Export Facts.

Lemma lane_of_interleave len : forall j lanes i,
  (forall i, i < 16 -> exists m, length m = len /\ length (lanes i) = length (lane i j m)) -> i < 16 ->
  lane i j (interleave len j lanes) = lanes i.
Proof.
  induction len; intros j lanes i H I.
  - destruct (H i I) as ([|] & L & E); [|easy]. now destruct (lanes i).
  - cbn [interleave lane]. rewrite IHlen; auto.
    + destruct (H i I) as ([|x m] & L & E); [easy|]. cbn [lane] in E.
      destruct (Nat.eqb_spec (owner j) i) as [->|]; [|easy]. now destruct (lanes i).
    + clear i I. intros i I. destruct (H i I) as ([|x m] & L & E); [easy|]. exists m. cbn [lane] in E.
      split; [now injection L|]. destruct (Nat.eqb_spec (owner j) i) as [->|]; [|easy].
      destruct (lanes i); cbn in *; lia.
Qed.

Lemma interleave_length len : forall j lanes, length (interleave len j lanes) = len.
Proof. induction len; intros; cbn [interleave length]; auto. Qed.

Lemma owner_bound j : owner j < 16.
Proof. now apply Nat.mod_upper_bound. Qed.

Lemma lanes_inj m : forall m' j, (forall i, i < 16 -> lane i j m = lane i j m') -> m = m'.
Proof.
  induction m as [|x m IH]; intros [|y m'] j H; [easy|..];
    pose proof (H _ (owner_bound j)) as First; cbn [lane] in First; rewrite Nat.eqb_refl in First; try easy.
  injection First as -> _. f_equal. apply (IH _ (S j)). intros i I. specialize (H i I).
  cbn [lane] in H. destruct (owner j =? i); congruence.
Qed.

Lemma lane_of_each m f i : (forall i, i < 16 -> length (f i) = length (lane i 0 m)) -> i < 16 ->
  lane i 0 (each_lane (length m) f) = f i.
Proof.
  assert (N : forall i, i < 16 -> nth i (map f (seq 0 16)) [] = f i).
  { intros k K. now rewrite (nth_indep _ _ (f 0)), map_nth, seq_nth by (rewrite ?map_length, ?seq_length; easy). }
  intros L I. unfold each_lane. rewrite lane_of_interleave; auto. intros k K. exists m. rewrite N; auto.
Qed.

Section Decryption.
Variable G : call -> bytes.

Lemma xor_each_lengths l : forall chains, map (@length _) (xor_each l chains) = map (@length _) l.
Proof. induction l; intros; cbn; [easy|]. now rewrite xor_length, IHl. Qed.

Lemma recover_lengths h k l : forall chain i stream f,
  map (@length _) (recover_chunks G h k chain i stream f l) = map (@length _) l.
Proof. induction l; intros; cbn [recover_chunks map]; [easy|]. now rewrite xor_length, IHl. Qed.

Lemma recover_inverts h k key tweak tail l : forall chain i stream f,
  (forall j, j < i + length l -> key j = k /\ tweak j = false) ->
  recover_chunks G h k chain i stream f
    (xor_each l (map G (absorb G h chain i (blocks h key tweak i (f :: map (field h) l ++ tail) stream)))) = l.
Proof.
  induction l as [|m l IH]; intros chain i stream f H; [easy|]. cbn [length] in H.
  change (map (field h) (m :: l) ++ tail) with (field h m :: map (field h) l ++ tail).
  remember (field h m :: map (field h) l ++ tail) as rest eqn:R.
  cbn [blocks absorb map xor_each hd tl recover_chunks]. destruct (H i) as [-> ->]; [lia|].
  rewrite xor_twice. f_equal. subst rest. apply IH. intros j J. apply H. lia.
Qed.

Lemma onetime_inverts h k ad m t : onetime_recover G h k ad (onetime_ciphertext G h k ad m t) t = m.
Proof.
  destruct (cut_facts (c h) m) as [M C]; [pose proof (c_bounds h); lia|].
  unfold onetime_recover, onetime_ciphertext, onetime_calls, encode.
  rewrite cut_concat by now rewrite xor_each_lengths. cbn [fst app]. rewrite recover_inverts; [easy|].
  intros j J. unfold tweaks. rewrite (proj2 (Nat.leb_le _ _)), !(proj2 (Nat.eqb_neq _ _)) by lia. easy.
Qed.

Lemma cut_total h m : list_sum (map (@length _) (cut (c h) m)) = length m.
Proof. rewrite <- concat_length. f_equal. apply cut_facts. pose proof (c_bounds h). lia. Qed.

Lemma ciphertext_length h k ad m t : length (onetime_ciphertext G h k ad m t) = length m.
Proof. unfold onetime_ciphertext. now rewrite concat_length, xor_each_lengths, cut_total. Qed.

Lemma recover_length h k ad m t : length (onetime_recover G h k ad m t) = length m.
Proof. unfold onetime_recover. now rewrite concat_length, recover_lengths, cut_total. Qed.

Lemma sealing_inverts x : recovered G (under x) (key x) (nonce x) (label x) (ciphertext G x) = x.
Proof.
  destruct x as [[h|] K N ad m]; unfold recovered, ciphertext; cbn [under key nonce label message transform]; f_equal.
  - apply onetime_inverts.
  - apply (lanes_inj _ _ 0). intros i I. rewrite !lane_of_each; auto using recover_length, ciphertext_length.
    apply onetime_inverts.
Qed.

Lemma transform_length ci K N ad m : length (transform G (onetime_ciphertext G) ci K N ad m) = length m.
Proof. destruct ci; [apply ciphertext_length|apply interleave_length]. Qed.

(* The other way round: any ciphertext is that of what it decrypts to. *)

Lemma encrypt_inverts h k key tweak tail l : forall chain i stream f,
  (forall j, j < i + length l -> key j = k /\ tweak j = false) ->
  let ms := recover_chunks G h k chain i stream f l in
  xor_each ms (map G (absorb G h chain i (blocks h key tweak i (f :: map (field h) ms ++ tail) stream))) = l.
Proof.
  induction l as [|x l IH]; intros chain i stream f H; [easy|]. cbn [length] in H.
  cbn [recover_chunks]. cbv zeta. rewrite map_cons, <- app_comm_cons.
  remember (field h _ :: map (field h) _ ++ tail) as rest eqn:R.
  cbn [blocks absorb map xor_each hd tl]. destruct (H i) as [-> ->]; [lia|].
  rewrite xor_twice. f_equal. subst rest. apply IH. intros j J. apply H. lia.
Qed.

Lemma onetime_returns h k ad x t : onetime_ciphertext G h k ad (onetime_recover G h k ad x t) t = x.
Proof.
  destruct (cut_facts (c h) x) as [X C]; [pose proof (c_bounds h); lia|].
  unfold onetime_recover, onetime_ciphertext, onetime_calls, encode.
  rewrite cut_concat by now rewrite recover_lengths. cbn [fst app].
  rewrite <- (map_length (@length _) (recover_chunks _ _ _ _ _ _ _ _)), recover_lengths, map_length.
  rewrite encrypt_inverts; [easy|].
  intros j J. unfold tweaks, bytes in *. rewrite (proj2 (Nat.leb_le _ _)), !(proj2 (Nat.eqb_neq _ _)) by lia. easy.
Qed.

Lemma sealing_returns ci K N ad x : ciphertext G (recovered G ci K N ad x) = x.
Proof.
  destruct ci; unfold recovered, ciphertext; cbn [under key nonce label message transform].
  - apply onetime_returns.
  - apply (lanes_inj _ _ 0). intros i I. rewrite !lane_of_each; auto using recover_length, ciphertext_length.
    apply onetime_returns.
Qed.

End Decryption.
