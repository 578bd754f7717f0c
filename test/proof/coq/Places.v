(* Layer 5's positions and size are those of what the writer stores, so an honest read succeeds. *)
Require Export Objects.

Definition lies_at (position : nat) (x whole : bytes) :=
  exists before after, whole = before ++ x ++ after /\ length before = position.

Lemma found p n x whole : lies_at p x whole -> length x = n -> slice p n whole = x.
Proof.
  intros (a & b & -> & <-) <-. unfold slice. rewrite skipn_app, skipn_all, Nat.sub_diag. cbn [app skipn].
  now rewrite firstn_app, firstn_all, Nat.sub_diag, app_nil_r.
Qed.

Lemma lies_inside p q r x y whole : lies_at p y whole -> lies_at q x y -> r = p + q -> lies_at r x whole.
Proof.
  intros (a & b & -> & <-) (a' & b' & -> & <-) ->. exists (a ++ a'), (b' ++ b).
  now rewrite app_length, <- !app_assoc.
Qed.

Lemma lies_in_sequence (f : nat -> bytes) first i n : i < n ->
  lies_at (length (flat_map f (seq first i))) (f (first + i)) (flat_map f (seq first n)).
Proof.
  intros I. replace n with (i + S (n - S i)) by lia. rewrite seq_app, flat_map_app. now do 2 eexists.
Qed.

Lemma flat_map_length (f : nat -> bytes) g l : (forall j, In j l -> length (f j) = g j) ->
  length (flat_map f l) = list_sum (map g l).
Proof. intros H. rewrite flat_map_concat_map, concat_length, map_map. f_equal. now apply map_ext_in. Qed.

Lemma sums_add a b (f g h : nat -> nat) l : (forall j, In j l -> a * f j + g j = b * h j) ->
  a * list_sum (map f l) + list_sum (map g l) = b * list_sum (map h l).
Proof.
  induction l as [|j l IH]; intros H; simpl; [lia|].
  pose proof (H j (or_introl eq_refl)). pose proof (IH (fun k K => H k (or_intror K))). lia.
Qed.

Lemma sums_grow (f g : nat -> nat) n : (forall j, f j <= g j) -> forall n' first, n <= n' ->
  list_sum (map f (seq first n)) <= list_sum (map g (seq first n')).
Proof.
  intros H. induction n; intros [|n'] first N; simpl; try lia.
  specialize (H first). specialize (IHn n' (S first)). lia.
Qed.

Lemma div_of_next i n : n <> 0 -> S i / n = i / n + (if S i mod n =? 0 then 1 else 0).
Proof.
  intros N. pose proof (Nat.div_mod_eq i n). pose proof (Nat.mod_upper_bound i n N).
  pose proof (Nat.div_mod_eq (S i) n). pose proof (Nat.mod_upper_bound (S i) n N).
  destruct (Nat.eqb_spec (S i mod n) 0); nia.
Qed.

Section Places.
Variable G : call -> bytes.
Hypothesis chains : gives_chains G.
Variables (K ad m : bytes) (o : layout).
Hypothesis ok : valid K o.
Hypothesis whole : total o = length m.

Let last := last_segment o.
Let ends (i j : nat) := (i =? last) || (S i mod W o ^ j =? 0).
Let node j k := label (part G K o m j k).
Let nodes_after i := fun j => if ends i j then node j (above o j i) else [].
Let piece i := ciphertext G (part G K o m 0 i) ++ flat_map (nodes_after i) (seq 1 (levels o)).
Let object := stored G K ad o m.

Let wide : 2 <= W o := W_bound K o ok.
Let power := power_positive K o ok.
Let positive := segment_positive o.

Lemma header_length : length (header o) = 24.
Proof. pose proof ok as (_ & Salt & _). unfold header. now rewrite !app_length, Salt. Qed.

Lemma segment_length i : length (ciphertext G (part G K o m 0 i)) = segment_size o i.
Proof.
  unfold ciphertext. rewrite transform_length. cbn [part message]. unfold slice, segment_size.
  now rewrite firstn_length, skipn_length, whole.
Qed.

Lemma node_length j k : 0 < j -> length (node j k) = node_size o j k.
Proof.
  destruct j; [easy|]. intros _. unfold node, node_size, count. cbn [part label].
  replace (S j - 1) with j by lia. generalize (k * W o) at 1. generalize (min (W o) (S (above o j (last_segment o)) - k * W o)).
  induction n; intros first; [easy|]. cbn [seq map concat]. rewrite app_length, IHn, tag_length by easy. lia.
Qed.

Lemma last_bounds : last * segment_len o <= total o <= S last * segment_len o.
Proof.
  unfold last, last_segment. pose proof (Nat.div_mod_eq (total o - 1) (segment_len o)).
  pose proof (Nat.mod_upper_bound (total o - 1) _ positive). lia.
Qed.

(* A node that ends before the last segment is full. *)
Lemma full_node i j : i < last -> S i mod W o ^ S j = 0 -> node_size o (S j) (above o (S j) i) = 32 * W o.
Proof.
  intros I E. unfold node_size, count. replace (S j - 1) with j by lia. fold last.
  pose proof (div_of_next i _ (power (S j))) as Next. rewrite E in Next. cbn [Nat.eqb] in Next.
  pose proof (above_mono K o ok j (S i) I) as Below. fold last in Below.
  change (above o (S j) (S i) = above o (S j) i + 1) in Next. rewrite (above_step K o ok j (S i)) in Next.
  pose proof (Nat.div_mod_eq (above o j (S i)) (W o)). nia.
Qed.

Lemma pieces_length i : i <= last -> 24 + length (flat_map piece (seq 0 i)) = segment_position o i.
Proof.
  unfold segment_position. induction i; intros I.
  - assert (forall l, list_sum (map (fun j => above o j 0) l) = 0) as ->; [|cbn; lia].
    induction l; simpl; [easy|]. unfold above at 1. now rewrite Nat.div_0_l.
  - rewrite seq_S, flat_map_app. cbn [flat_map Nat.add]. unfold piece at 2. rewrite app_nil_r, !app_length, segment_length.
    rewrite (flat_map_length (nodes_after i) (fun j => length (nodes_after i j))) by easy.
    rewrite <- (sums_add (32 * W o) (32 * W o) (fun j => above o j i) (fun j => length (nodes_after i j))
                  (fun j => above o j (S i))).
    + specialize (IHi ltac:(lia)). pose proof last_bounds.
      assert (segment_size o i = segment_len o) by (unfold segment_size; nia). lia.
    + intros [|j] J%in_seq; [lia|]. unfold nodes_after, ends, above at 3.
      rewrite (proj2 (Nat.eqb_neq i last)), (div_of_next i _ (power _)) by lia. fold (above o (S j) i). cbn [orb].
      destruct (Nat.eqb_spec (S i mod W o ^ S j) 0); [rewrite node_length, full_node by lia|cbn [length]]; lia.
Qed.

Lemma piece_lies i : i <= last -> lies_at (segment_position o i) (piece i) object.
Proof.
  intros I. eapply (lies_inside (length (header o))); [|apply (lies_in_sequence piece 0 i (S last)); lia|].
  { now exists (header o), (top G K o m ++ binding_tag G K ad o m). }
  now rewrite header_length, pieces_length.
Qed.

Lemma segment_found i : i <= last ->
  slice (segment_position o i) (segment_size o i) object = ciphertext G (part G K o m 0 i).
Proof.
  intros I. apply found; [|apply segment_length].
  eapply lies_inside; [now apply (piece_lies i)|exists []; eexists; split; reflexivity|cbn [length]; lia].
Qed.

Lemma ending_nodes i n : (forall j, j <= n -> ends i j = true) ->
  length (flat_map (nodes_after i) (seq 1 n)) = list_sum (map (fun j => node_size o j (above o j i)) (seq 1 n)).
Proof. intros E. apply flat_map_length. intros j J%in_seq. unfold nodes_after. rewrite E by lia. apply node_length. lia. Qed.

(* The last segment below a node ends that node, and those between. *)
Lemma last_below j k : k <= above o j last -> let i := min (S k * W o ^ j) (S last) - 1 in
  i <= last /\ above o j i = k /\ forall b, b <= j -> ends i b = true.
Proof.
  intros B i. pose proof (power j). unfold above in *.
  assert (k * W o ^ j <= last) by (pose proof (Nat.div_mod_eq last (W o ^ j)); nia).
  split; [lia|split].
  - symmetry. apply (Nat.div_unique _ _ _ (i - k * W o ^ j)); lia.
  - intros b Lower. unfold ends. destruct (Nat.eqb_spec i last); [easy|]. apply Nat.eqb_eq.
    replace (S i) with (S k * W o ^ j) by lia. replace j with (j - b + b) by lia.
    rewrite Nat.pow_add_r, Nat.mul_assoc. now apply Nat.mod_mul.
Qed.

Lemma node_found j k : 0 < j <= levels o -> k <= above o j last ->
  slice (node_position o j k) (node_size o j k) object = node j k.
Proof.
  intros J B. apply found; [|now apply node_length]. unfold node_position. fold last.
  destruct (last_below j k B) as (I & Above & Ends). set (i := min _ _ - 1) in *.
  pose proof (lies_in_sequence (nodes_after i) 1 (j - 1) (levels o) ltac:(lia)) as Here.
  rewrite ending_nodes in Here by (intros; apply Ends; lia). replace (1 + (j - 1)) with j in Here by lia.
  unfold nodes_after at 1 in Here. rewrite Ends, Above in Here by easy.
  eapply lies_inside; [|exact Here|reflexivity]. eapply lies_inside; [now apply (piece_lies i)| |reflexivity].
  eexists _, []. split; [now rewrite app_nil_r|apply segment_length].
Qed.

Lemma body_length : 24 + length (flat_map piece (seq 0 (S last))) + 64 = size o.
Proof.
  pose proof (pieces_length last (le_n _)) as Before. pose proof last_bounds.
  rewrite seq_S, flat_map_app. cbn [flat_map Nat.add]. unfold piece at 2.
  rewrite app_nil_r, !app_length, segment_length, ending_nodes by (intros; unfold ends; now rewrite Nat.eqb_refl).
  unfold size, segment_size, segment_position in *. rewrite (seq_S (levels o) 0), map_app, list_sum_app.
  cbn [map Nat.add]. unfold count at 2. rewrite (one_top K o ok). change (list_sum [1]) with 1.
  assert (32 * W o * list_sum (map (fun j => above o j last) (seq 1 (levels o))) +
          list_sum (map (fun j => node_size o j (above o j last)) (seq 1 (levels o))) =
          32 * list_sum (map (count o) (seq 0 (levels o)))); [|lia].
  rewrite <- seq_shift, !map_map. apply sums_add. intros j _. unfold node_size, count.
  replace (S j - 1) with j by lia. rewrite (above_step K o ok). fold last.
  pose proof (Nat.div_mod_eq (above o j last) (W o)). pose proof (Nat.mod_upper_bound (above o j last) (W o)). lia.
Qed.

Lemma ends_found : length object = size o /\ slice 0 24 object = header o /\
  slice (size o - 64) 32 object = top G K o m /\ slice (size o - 32) 32 object = binding_tag G K ad o m.
Proof.
  pose proof body_length. pose proof header_length. set (body := flat_map piece _) in *.
  assert (length (top G K o m) = 32 /\ length (binding_tag G K ad o m) = 32) as [] by (split; now apply tag_length).
  change object with (header o ++ body ++ top G K o m ++ binding_tag G K ad o m).
  split; [rewrite !app_length; lia|]. repeat split; apply found; auto.
  - exists []; eexists; split; reflexivity.
  - eexists (header o ++ body), _. split; [now rewrite <- app_assoc|rewrite app_length; lia].
  - exists (header o ++ body ++ top G K o m), []. split; [now rewrite app_nil_r, <- !app_assoc|rewrite !app_length; lia].
Qed.

Lemma honest_segment p : p / segment_len o <= last ->
  segment_for G K o (fetch o object) p = part G K o m 0 (p / segment_len o).
Proof.
  intros I. unfold segment_for, fetch, above. cbn [Nat.eqb Nat.pow]. rewrite Nat.div_1_r, segment_found by easy.
  apply (sealing_inverts G (part G K o m 0 _)).
Qed.

Lemma honest_path p : let i := p / segment_len o in i <= last -> forall j, j <= levels o -> forall x t,
  In (x, t) (path G K o (fetch o object) p j (tag G 32 (part G K o m j (above o j i)))) -> tag G 32 x = t.
Proof.
  intros i I. induction j; intros J x t; cbn [path]; fold i.
  - rewrite honest_segment by easy. unfold above. rewrite Nat.div_1_r. now intros [[= <- <-]|[]].
  - assert (fetch o object p (S j) = node (S j) (above o (S j) i)) as ->
      by (apply node_found; [lia|now apply (above_mono K)]).
    unfold node. rewrite child_tag by easy. intros [E|Lower]; [|apply IHj; [lia|easy]].
    apply pair_equal_spec in E as [<- <-]. reflexivity.
Qed.

Lemma reads_back offset len :
  read_stored G o K ad (binding_tag G K ad o m) object offset len = Some (slice offset len m).
Proof.
  unfold read_stored, read. destruct ends_found as (-> & -> & -> & ->). rewrite Nat.eqb_refl, !equal_refl. cbn [andb].
  assert (Inside : forall p, In p (range o offset len) -> p / segment_len o <= last).
  { intros p P%in_seq. apply Nat.div_le_mono; [easy|lia]. }
  rewrite (proj2 (forallb_forall _ _)).
  - f_equal. rewrite slice_as_map, <- whole. apply map_ext_in. intros p P. rewrite honest_segment by auto.
    cbn [part message]. rewrite nth_slice by now apply Nat.mod_upper_bound.
    now rewrite Nat.mul_comm, <- Nat.div_mod_eq.
  - intros [x t] [E|(p & P%Inside & Check)%in_flat_map]; apply equal_iff.
    + now apply pair_equal_spec in E as [<- <-].
    + apply (honest_path p P (levels o) (le_n _)).
      replace (above o (levels o) (p / segment_len o)) with 0; [exact Check|].
      pose proof (above_mono K o ok (levels o) _ P). pose proof (one_top K o ok). lia.
Qed.

End Places.

Lemma levels_grow o o' : W o = W o' -> 2 <= W o -> forall fuel fuel' i i', fuel <= fuel' -> i <= i' ->
  levels_ o fuel i <= levels_ o' fuel' i'.
Proof.
  intros E Wide. induction fuel; intros [|fuel'] [|i] [|i'] F I; cbn [levels_]; try lia.
  apply le_n_S, IHfuel; [lia|]. rewrite <- E. apply Nat.div_le_mono; lia.
Qed.

Lemma size_grows K o o' : valid K o -> s o = s o' -> total o < total o' -> size o < size o'.
Proof.
  intros V S T. assert (E : W o = W o') by (unfold W; now rewrite S).
  assert (Last : last_segment o <= last_segment o').
  { unfold last_segment, segment_len. rewrite S. apply Nat.div_le_mono; [now apply Nat.pow_nonzero|lia]. }
  enough (list_sum (map (count o) (seq 0 (1 + levels o))) <= list_sum (map (count o') (seq 0 (1 + levels o'))))
    by (unfold size; cbn [Nat.add] in *; lia).
  apply sums_grow.
  - intros j. unfold count, above. rewrite <- E. apply le_n_S, Nat.div_le_mono; [apply (power_positive K o V)|easy].
  - apply le_n_S, levels_grow; auto. apply (W_bound K o V).
Qed.
