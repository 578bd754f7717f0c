(* What is proved. Every word in these statements is defined in Model.v or Bytes.v. *)
Require Import Model Places.

Theorem encoding_is_injective : forall h k ad m ad' m',
  encode h k ad m = encode h k ad' m' -> ad = ad' /\ m = m'.
Proof. exact encode_inj. Qed.

Theorem layer1_decryption_inverts : forall G h k ad m t,
  onetime_decrypt G h k ad (onetime_ciphertext G h k ad m t) t (onetime_tag G h k ad m t) = Some m.
Proof. intros. unfold onetime_decrypt. now rewrite onetime_inverts, equal_refl. Qed.

Theorem layers23_decryption_inverts : forall G x t,
  decrypt G (under x) (key x) (nonce x) (label x) (ciphertext G x) t (tag G t x) = Some (message x).
Proof. intros. unfold decrypt. now rewrite sealing_inverts, equal_refl. Qed.

Theorem layer1_encryption_inverts : forall G h k ad x t kept m,
  onetime_decrypt G h k ad x t kept = Some m ->
  onetime_ciphertext G h k ad m t = x /\ onetime_tag G h k ad m t = kept.
Proof.
  intros until m. unfold onetime_decrypt. destruct equal eqn:E; [|easy]. intros [= <-].
  split; [apply onetime_returns|now apply equal_iff].
Qed.

Theorem layers23_encryption_inverts : forall G ci K N ad x t kept m,
  decrypt G ci K N ad x t kept = Some m ->
  ciphertext G (Sealing ci K N ad m) = x /\ tag G t (Sealing ci K N ad m) = kept.
Proof.
  intros until m. unfold decrypt. destruct equal eqn:E; [|easy]. intros [= <-].
  split; [apply sealing_returns|now apply equal_iff].
Qed.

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

Theorem layer5_reads_back : forall G, gives_chains G -> forall K ad o m offset len,
  valid K o -> total o = length m ->
  read_stored G o K ad (binding_tag G K ad o m) (stored G K ad o m) offset len = Some (slice offset len m).
Proof. intros. now apply reads_back. Qed.

Theorem layer5_size_gives_the_length : forall K o o', valid K o -> valid K o' ->
  s o = s o' -> size o = size o' -> total o = total o'.
Proof.
  intros K o o' V V' S E. pose proof (size_grows K o o'). pose proof (size_grows K o' o).
  destruct (lt_eq_lt_dec (total o) (total o')) as [[|]|]; intuition lia.
Qed.
