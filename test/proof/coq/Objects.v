(* Binding of layer 5: from the kept tag down, each part is the writer's, or two sealings share a tag. *)
Require Export Binding.

Section Objects.
Variable G : call -> bytes.
Hypothesis chains : gives_chains G.

Definition clash (ours : list sealing) (theirs : list (sealing * bytes)) :=
  exists x y, In x ours /\ In y (map fst theirs) /\ bad G 32 x y.

Lemma clash_grows ours a b : incl a b -> clash ours a -> clash ours b.
Proof. intros I (x & y & ? & Y & ?). exists x, y. repeat split; auto. now apply (incl_map fst I). Qed.

Lemma sized K o j i ad m : valid K o -> well_sized (Sealing (kind o) K (nonce_at o j i) ad m).
Proof.
  intros (_ & Salt & _ & Key). split; [easy|]. unfold nonce_at. cbn [nonce].
  rewrite app_length. cbn [length]. rewrite big_endian_length. lia.
Qed.

Lemma binding_inj K ad o top K' ad' o' top' : valid K o -> valid K' o' -> length top = length top' ->
  binding K ad o top = binding K' ad' o' top' -> K = K' /\ ad = ad' /\ o = o' /\ top = top'.
Proof.
  intros (S & Salt & L & _) (S' & Salt' & L' & _) T E.
  pose proof (f_equal under E) as Kind. pose proof (f_equal key E) as Key. apply (f_equal label) in E.
  unfold binding in *. cbn [under key label] in *.
  apply split_front in E as [H E]; [|unfold header; rewrite !app_length; cbn [map length]; lia].
  apply split_front in E as [Total E]; [|now rewrite !big_endian_length].
  apply split_front in E as [? ?]; [|easy].
  apply big_endian_inj, Nat2N.inj in Total; try (eapply N.lt_trans; [eassumption|easy]).
  apply app_inv_head in H. cbn [map app] in H. injection H as _ Log ?. apply byte_of_inj in Log; try lia.
  destruct o, o'; cbn in *. now subst.
Qed.

Section Tree.
Variables (K ad m : bytes) (o : layout) (answer : nat -> nat -> bytes).
Hypothesis ok : valid K o.

Lemma W_bound : 2 <= W o.
Proof. destruct ok as [S _]. apply (Nat.pow_le_mono_r 2 1); lia. Qed.

Lemma power_positive j : W o ^ j <> 0.
Proof. pose proof W_bound. apply Nat.pow_nonzero. lia. Qed.

Lemma segment_positive : segment_len o <> 0.
Proof. now apply Nat.pow_nonzero. Qed.

Lemma above_step j i : above o (S j) i = above o j i / W o.
Proof.
  pose proof W_bound. unfold above. rewrite Nat.div_div, Nat.pow_succ_r', Nat.mul_comm; auto using power_positive; lia.
Qed.

Lemma above_mono j i : i <= last_segment o -> above o j i <= above o j (last_segment o).
Proof. apply Nat.div_le_mono, power_positive. Qed.

Lemma one_top : above o (levels o) (last_segment o) = 0.
Proof.
  pose proof W_bound. unfold levels, above. generalize (le_n (last_segment o)).
  generalize (last_segment o) at 2 4. intros fuel. generalize (last_segment o).
  induction fuel; intros [|i] I; try easy. cbn [levels_].
  rewrite Nat.pow_succ_r', <- Nat.div_div; auto using power_positive; [|lia].
  apply IHfuel. pose proof (Nat.div_lt (S i) (W o)). lia.
Qed.

Lemma part_written j i : j <= levels o -> i <= last_segment o -> In (part G K o m j (above o j i)) (written G K ad o m).
Proof.
  intros J I. right. apply in_flat_map. exists j. split; [apply in_seq; lia|].
  apply in_map, in_seq. pose proof (above_mono j i I). lia.
Qed.

Lemma child_tag j i : i <= last_segment o ->
  slice (32 * (above o j i mod W o)) 32 (label (part G K o m (S j) (above o (S j) i))) =
  tag G 32 (part G K o m j (above o j i)).
Proof.
  intros I. pose proof W_bound. pose proof (above_mono j i I). rewrite above_step. cbn [part label].
  pose proof (Nat.div_mod_eq (above o j i) (W o)). pose proof (Nat.mod_upper_bound (above o j i) (W o)).
  rewrite (slice_of_equal_pieces 32); [do 2 f_equal; lia|intros; now apply tag_length|lia].
Qed.

Let holds (checks : list (sealing * bytes)) := forall x t, In (x, t) checks -> tag G 32 x = t.

Lemma path_binds p : let i := p / segment_len o in i <= last_segment o -> forall j, j <= levels o ->
  let checks := path G K o answer p j (tag G 32 (part G K o m j (above o j i))) in
  holds checks -> segment_for G K o answer p = part G K o m 0 i \/ clash (written G K ad o m) checks.
Proof.
  intros i I. induction j; intros J checks H; subst checks; cbn [path] in *;
    pose proof (eq_sym (H _ _ (or_introl eq_refl))) as E;
    (apply sealing_binds in E as [E|B]; [..|easy|now apply sized|now apply sized]);
    try (right; do 2 eexists; split; [apply (part_written _ _ J I)|split; [now left|exact B]]).
  - left. rewrite <- E. unfold above. now rewrite Nat.div_1_r.
  - apply (f_equal label) in E. change (label (Sealing _ _ _ ?a _)) with a in E at 1. fold i in H, E |- *.
    rewrite <- E, child_tag in H |- * by easy. destruct IHj as [|C]; [lia|intros x t X; apply H; now right|auto|].
    right. revert C. apply clash_grows, incl_tl, incl_refl.
Qed.

Lemma range_binds ps : (forall p, In p ps -> p < total o) ->
  let checks := flat_map (fun p => path G K o answer p (levels o) (top G K o m)) ps in
  holds checks ->
  map (fun p => nth (p mod segment_len o) (message (segment_for G K o answer p)) zero) ps = map (fun p => nth p m zero) ps \/
  clash (written G K ad o m) checks.
Proof.
  pose proof segment_positive as S. induction ps as [|p ps IH]; intros R checks H; [now left|].
  subst checks. cbn [flat_map map] in *.
  assert (I : p / segment_len o <= last_segment o).
  { apply Nat.div_le_mono; [easy|]. specialize (R p (or_introl eq_refl)). lia. }
  pose proof (path_binds p I _ (le_n _)) as P. cbv zeta in P.
  replace (above o (levels o) (p / segment_len o)) with 0 in P
    by (pose proof (above_mono (levels o) _ I); pose proof one_top; lia).
  destruct P as [->|C]; [intros x t X; apply H, in_or_app; now left| |right; revert C; apply clash_grows, incl_appl, incl_refl].
  destruct IH as [->|C]; [intros; apply R; now right|intros x t X; apply H, in_or_app; now right| |
                          right; revert C; apply clash_grows, incl_appr, incl_refl].
  left. f_equal. cbn [part message]. rewrite nth_slice by now apply Nat.mod_upper_bound.
  now rewrite Nat.mul_comm, <- Nat.div_mod_eq.
Qed.

End Tree.

Lemma object_binds K ad o m K' ad' o' top' answer offset len out :
  valid K o -> total o = length m -> valid K' o' -> length top' = 32 ->
  read G K' ad' o' (binding_tag G K ad o m) top' answer offset len = Some out ->
  (K' = K /\ ad' = ad /\ o' = o /\ out = slice offset len m) \/
  clash (written G K ad o m) (checks G K' ad' o' (binding_tag G K ad o m) top' answer offset len).
Proof.
  intros V L V' T. unfold read. destruct forallb eqn:All; [|easy]. intros [= <-]. rewrite forallb_forall in All.
  pose proof (All _ (or_introl eq_refl)) as E. apply equal_iff, eq_sym, sealing_binds in E as [E|B];
    [..|easy|now apply sized|now apply sized].
  - apply binding_inj in E as (<- & <- & <- & <-); auto; [|rewrite T; now apply tag_length].
    destruct (range_binds K ad m o answer V (range o offset len)) as [R|C].
    + intros p P. apply in_seq in P. lia.
    + intros x t X. apply equal_iff, (All (x, t)). now right.
    + left. repeat split. rewrite slice_as_map, <- L. exact R.
    + right. revert C. apply clash_grows, incl_tl, incl_refl.
  - right. do 2 eexists. split; [now left|split; [now left|exact B]].
Qed.

End Objects.
