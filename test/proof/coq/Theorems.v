(* What is proved. Every word in these statements is defined in Model.v or Bytes.v. *)
Require Import Model Objects.

Theorem encoding_is_injective : forall h k ad m ad' m',
  encode h k ad m = encode h k ad' m' -> ad = ad' /\ m = m'.
Proof. exact encode_inj. Qed.

Theorem layer1_decryption_inverts : forall G h k ad m t,
  onetime_decrypt G h k ad (onetime_ciphertext G h k ad m t) t (onetime_tag G h k ad m t) = Some m.
Proof. intros. unfold onetime_decrypt. now rewrite onetime_inverts, equal_refl. Qed.

Theorem layers23_decryption_inverts : forall G x t,
  decrypt G (under x) (key x) (nonce x) (label x) (ciphertext G x) t (tag G t x) = Some (message x).
Proof. intros. unfold decrypt. now rewrite sealing_inverts, equal_refl. Qed.

(* For one key. *)
Theorem layer1_binds : forall G, gives_chains G -> forall h k t ad m ad' m',
  0 < t -> onetime_tag G h k ad m t = onetime_tag G h k ad' m' t ->
  (ad = ad' /\ m = m') \/
  onetime_bad G h k t (onetime_calls G h k ad m t) (onetime_calls G h k ad' m' t).
Proof. exact onetime_binds. Qed.

(* For the cipher, key and nonce too. *)
Theorem layers23_bind : forall G, gives_chains G -> forall t x y,
  well_sized x -> well_sized y -> tag G t x = tag G t y -> x = y \/ bad G t x y.
Proof. exact sealing_binds. Qed.

Theorem only_the_original_decrypts : forall G, gives_chains G -> forall t x ci K N ad forged m,
  let y := recovered G ci K N ad forged in
  well_sized x -> well_sized y -> decrypt G ci K N ad forged t (tag G t x) = Some m ->
  Sealing ci K N ad m = x \/ bad G t x y.
Proof.
  intros G C t x ci K N ad forged m y X Y. unfold decrypt. destruct equal eqn:E; [|easy]. intros [= <-].
  apply equal_iff, eq_sym, sealing_binds in E as [|]; auto.
Qed.

(* The reader may have any key and AD. The storage gives any layout, top and answers. *)
Theorem layer5_binds : forall G, gives_chains G -> forall K ad o m K' ad' o' top' answer offset len out,
  let kept := binding_tag G K ad o m in
  valid K o -> total o = length m -> valid K' o' -> length top' = 32 ->
  read G K' ad' o' kept top' answer offset len = Some out ->
  (K' = K /\ ad' = ad /\ o' = o /\ out = slice offset len m) \/
  exists x y, In x (written G K ad o m) /\ In y (map fst (checks G K' ad' o' kept top' answer offset len)) /\
              bad G 32 x y.
Proof. exact object_binds. Qed.
