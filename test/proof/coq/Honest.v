(* The theorems end in "or a bad event". They would say nothing if honest runs caused one, so this
   computes that some do not, on the real functions. *)
Require Import Real Binding.

Definition alike_test (a b : bytes) := equal a b || equal a (mask true b).

Lemma alike_shows u a b : alike u a b -> alike_test a b = true.
Proof. unfold alike_test. intros [<-|[_ <-]]; rewrite equal_refl; auto using orb_true_r. Qed.

(* No two calls' outputs start alike, and none is like one of the [starts]. *)
Definition spread G (t : nat) (starts : list bytes) (run : list call) : bool :=
  let table := map (fun x => (x, G x)) run in
  forallb (fun p =>
    negb (existsb (alike_test (snd p)) starts) &&
    forallb (fun q => if alike_test (firstn t (snd p)) (firstn t (snd q))
                      then (if call_dec (fst p) (fst q) then true else false) else true) table) table.

Section Spread.
Variables (G : call -> bytes) (t : nat) (starts : list bytes) (run : list call).
Hypothesis is_spread : spread G t starts run = true.

Lemma apart x : In x run -> (forall u start, In start starts -> ~ alike u (G x) start) /\
  forall u y, In y run -> ~ tag_collision G u t x y.
Proof.
  intros X. pose proof is_spread as H. unfold spread in H. rewrite forallb_forall in H.
  specialize (H _ (in_map _ _ _ X)). apply andb_true_iff in H as [Start Others]. cbn [fst snd] in *. split.
  - intros u start S A%alike_shows. rewrite (proj2 (existsb_exists _ _)) in Start by eauto. easy.
  - intros u y Y [D A%alike_shows]. rewrite forallb_forall in Others. specialize (Others _ (in_map _ _ _ Y)).
    cbn [fst snd] in Others. rewrite A in Others. now destruct call_dec.
Qed.

Lemma no_event u v h start x y one other : incl one run -> incl other run -> In start starts -> In x one -> In y other ->
  ~ (tag_collision G u t x y \/ collision G v one other \/ reaches_iv G h start (one ++ other)).
Proof.
  intros One Other S X Y [T|[(a & b & A & B & D & Alike)|(a & A & Alike)]].
  - revert T. apply apart; auto.
  - apply (proj2 (apart a (One _ A)) v b (Other _ B)). split; [easy|].
    destruct Alike as [->|[-> ->]]; [now left|right]. now rewrite mask_firstn.
  - revert Alike. apply apart; [apply in_app_or in A as []|]; auto.
Qed.

End Spread.

Lemma among {A} (f : A -> list call) l x : In x l -> incl (f x) (flat_map f l).
Proof. intros X y Y. apply in_flat_map. eauto. Qed.

Lemma finish_is_called G x : In (finish G x) (calls G x).
Proof. unfold calls. destruct (outer G x) as [[] ?]. apply in_or_app. right. right. apply in_or_app. right. now left. Qed.

Lemma none_bad G t l : spread G t (map (fun h => iv h (c h) (c h)) [SHA256; SHA512; BLAKE2b]) (flat_map (calls G) l) = true ->
  forall x y, In x l -> In y l -> ~ bad G t x y.
Proof.
  intros H x y X Y. eapply no_event; eauto using among, finish_is_called.
  apply (in_map (fun h => iv h (c h) (c h))). destruct (hash_of (under x)); cbn; auto.
Qed.

(* Zeros, terminators and lengths at a block's edge: the inputs most likely to make two blocks agree. *)
Definition zeros := repeat zero.
Definition close_inputs (h : hash) : list (bytes * bytes) :=
  [([], []); (zeros 1, []); ([], zeros 1); ([], zeros (c h)); (zeros (d h - 1), []); (zeros (d h - 1) ++ [byte_of 128], []);
   (zeros (2 * d h), zeros 1)].

Theorem layer1_honest_runs_are_not_bad : forall h x y, In x (close_inputs h) -> In y (close_inputs h) ->
  let run := fun p => onetime_calls real h (zeros 16) (fst p) (snd p) 10 in
  ~ onetime_bad real h (zeros 16) 10 (run x) (run y).
Proof.
  intros h x y X Y run.
  apply (no_event real 10 [iv h 16 10] (flat_map run (close_inputs h))); auto using among, in_eq;
    try apply (onetime_last _ real_gives_chains).
  destruct h; vm_cast_no_check (eq_refl true).
Qed.

(* Messages of each cipher, and all the parts of an object with two segments. *)
Definition honest : list sealing :=
  let K := zeros 16 in
  flat_map (fun h => map (fun p => Sealing (Serial h) K (zeros 12) (fst p) (snd p)) (close_inputs h)) [SHA256; SHA512; BLAKE2b] ++
  [Sealing (Serial SHA256) (zeros 24) (zeros 12) [] []; Sealing (Serial SHA256) K (zeros 13) [] []; Sealing X16 K (zeros 12) [] (zeros 9)] ++
  written real K [] (Layout (Serial SHA256) 11 K 2049) (zeros 2049).

Theorem layers235_honest_runs_are_not_bad : forall x y, In x honest -> In y honest -> ~ bad real 12 x y.
Proof. apply none_bad. vm_cast_no_check (eq_refl true). Qed.

(* The test can fail: with no tag, or with a function that ignores its block. *)
Example spread_needs_a_tag : spread real 0 [] (calls real (Sealing (Serial SHA256) [] [] [] [])) = false.
Proof. vm_cast_no_check (eq_refl false). Qed.

Example spread_needs_a_hash : let G x := take (c (function x)) (chain x) in
  spread G 12 [] (calls G (Sealing (Serial SHA256) [] [] [] [])) = false.
Proof. vm_cast_no_check (eq_refl false). Qed.
