(* Binding of layers 1, 2 and 3: walk both runs back from the tag until their calls differ. *)
Require Export Encoding Decryption.

Lemma call_dec (x y : call) : {x = y} + {x <> y}.
Proof. repeat decide equality. Defined.

Lemma function_F h chain b tweak i : function (F h chain b tweak i) = h.
Proof. now destruct h. Qed.

Lemma F_inj h a b t i a' b' t' i' : 0 < length a -> F h a b t i = F h a' b' t' i' ->
  b = b' /\ alike (masks_chain h) a a' /\ (a = a' -> t = t').
Proof.
  unfold F. intros L. destruct (masks_chain h); intros E; injection E; intros; subst.
  - split; [easy|]. split; [eapply masked_alike; eauto|]. intros <-. eapply mask_shows; eauto.
  - unfold alike; auto.
Qed.

Lemma F_untweaked_inj h a b h' a' b' : F h a b false 0 = F h' a' b' false 0 -> h = h' /\ a = a' /\ b = b'.
Proof. unfold F. destruct (masks_chain h), (masks_chain h'); cbn [mask]; intros E; now injection E. Qed.

Lemma iv_length h k t : length (iv h k t) = c h.
Proof. destruct h; [easy..|]. unfold iv. now rewrite xor_length. Qed.

Lemma frame_inj h K N r K' N' r' : length K <= c h -> length K' <= c h -> length N <= 24 -> length N' <= 24 ->
  r < 256 -> r' < 256 -> frame h K N r 0 = frame h K' N' r' 0 -> K = K' /\ N = N' /\ r = r'.
Proof.
  pose proof (c_bounds h). unfold frame. intros ? ? ? ? ? ? E.
  apply split_front in E as [EK E]; [|now rewrite !take_length].
  apply split_front in E as [EN E]; [|now rewrite !take_length].
  apply app_inv_head in E. cbn [map] in E. injection E as R LK LN. apply byte_of_inj in R, LK, LN; try lia.
  apply take_inj in EK, EN; auto; lia.
Qed.

Section Binding.
Variable G : call -> bytes.
Hypothesis chains : gives_chains G.

(* The events inside two runs. *)
Definition inside u h start run1 run2 := collision G u run1 run2 \/ reaches_iv G h start (run1 ++ run2).

Lemma inside_grows u h start r1 r2 s1 s2 : incl r1 s1 -> incl r2 s2 -> inside u h start r1 r2 -> inside u h start s1 s2.
Proof.
  intros I1 I2 [(x & y & ? & ? & ?)|(x & X & ?)]; [left; exists x, y; auto|right; exists x].
  rewrite in_app_iff in *. intuition.
Qed.

Section Walk.
Variables (h : hash) (start : bytes).
Hypothesis start_length : length start = c h.

Let run bs := absorb G h start 0 bs.
Let after bs := last (map G (run bs)) start.

Lemma last_cons {A} (l : list A) : forall x default, last (x :: l) default = last l x.
Proof. induction l; intros; [easy|]. change (last (a :: l) default = last (a :: l) x). now rewrite !IHl. Qed.

Lemma run_snoc bs b t : run (bs ++ [(b, t)]) = run bs ++ [F h (after bs) b t (length bs)].
Proof.
  unfold after, run. clear. change (length bs) with (0 + length bs). generalize start, 0.
  induction bs as [|[b' t'] bs IH]; intros chain i; cbn [app absorb map length].
  - now rewrite Nat.add_0_r.
  - now rewrite IH, last_cons, Nat.add_succ_r.
Qed.

Lemma after_snoc bs b t : after (bs ++ [(b, t)]) = G (F h (after bs) b t (length bs)).
Proof. unfold after at 1. rewrite run_snoc, map_app. apply last_last. Qed.

Lemma after_length bs : length (after bs) = c h.
Proof. destruct bs as [|[]] using rev_ind; [easy|]. now rewrite after_snoc, chains, function_F. Qed.

Let meets bs bs' := bs = bs' \/ inside (masks_chain h) h start (run bs) (run bs').

Lemma step_back bs b t bs' b' t' : F h (after bs) b t (length bs) = F h (after bs') b' t' (length bs') ->
  (alike (masks_chain h) (after bs) (after bs') -> meets bs bs') -> meets (bs ++ [(b, t)]) (bs' ++ [(b', t')]).
Proof.
  intros E Back. apply F_inj in E as (-> & A & T); [|rewrite after_length; pose proof (c_bounds h); lia].
  destruct (Back A) as [->|I]; [left; now rewrite T|right].
  rewrite !run_snoc. revert I. apply inside_grows; apply incl_appl, incl_refl.
Qed.

Lemma walk_back bs : forall bs', alike (masks_chain h) (after bs) (after bs') -> meets bs bs'.
Proof.
  induction bs as [|[b t] bs IH] using rev_ind; intros bs'; destruct bs' as [|[b' t'] bs' _] using rev_ind;
    rewrite ?after_snoc; intros A; [now left|..].
  - right; right. eexists. split; [|apply alike_sym, A]. rewrite run_snoc, !in_app_iff. cbn; auto.
  - right; right. eexists. split; [|apply A]. rewrite run_snoc, !in_app_iff. cbn; auto.
  - destruct (call_dec (F h (after bs) b t (length bs)) (F h (after bs') b' t' (length bs'))) as [E|D].
    + apply step_back; auto.
    + right; left. do 2 eexists. rewrite !run_snoc, !in_app_iff. repeat split; [..|exact D|exact A]; cbn; auto.
Qed.

Lemma same_last_call bs bs' : bs <> [] -> bs' <> [] -> last_call (run bs) = last_call (run bs') -> meets bs bs'.
Proof.
  destruct bs as [|[]] using rev_ind; destruct bs' as [|[]] using rev_ind; try easy.
  intros _ _. unfold last_call. rewrite !run_snoc, !last_last. intros E. apply step_back; auto using walk_back.
Qed.

Lemma last_call_facts bs : bs <> [] -> In (last_call (run bs)) (run bs) /\ length (G (last_call (run bs))) = c h.
Proof.
  destruct bs as [|[]] using rev_ind; [easy|]. unfold last_call.
  rewrite run_snoc, last_last, chains, function_F, in_app_iff. cbn; auto.
Qed.

End Walk.

Lemma onetime_last h k ad m t : let x := last_call (onetime_calls G h k ad m t) in
  In x (onetime_calls G h k ad m t) /\ length (G x) = c h.
Proof. now apply last_call_facts. Qed.

Lemma onetime_binds h k t ad m ad' m' : 0 < t -> onetime_tag G h k ad m t = onetime_tag G h k ad' m' t ->
  (ad = ad' /\ m = m') \/ onetime_bad G h k t (onetime_calls G h k ad m t) (onetime_calls G h k ad' m' t).
Proof.
  intros T. unfold onetime_tag. rewrite !mask_firstn. intros E.
  destruct (call_dec (last_call (onetime_calls G h k ad m t)) (last_call (onetime_calls G h k ad' m' t))) as [S|D].
  - rewrite S in E. apply mask_shows in E.
    + apply same_last_call in S as [S|I]; auto using iv_length; try easy; [left|now right; right].
      apply (encode_inj h k), injective_projections; easy.
    + rewrite firstn_length, (proj2 (onetime_last _ _ _ _ _)). pose proof (c_bounds h). lia.
  - right; left. split; [easy|]. eapply masked_alike; eauto.
Qed.

Let deep h := inside true h (iv h (c h) (c h)).

Lemma inner_binds h k ad m ad' m' : length k = c h ->
  onetime_tag G h k ad m (c h) = onetime_tag G h k ad' m' (c h) ->
  (ad = ad' /\ m = m') \/ deep h (onetime_calls G h k ad m (c h)) (onetime_calls G h k ad' m' (c h)).
Proof.
  intros L E. apply onetime_binds in E as [|[[D A]|[(x & y & ? & ? & ? & ?)|R]]]; auto; [right..|pose proof (c_bounds h); lia].
  - left. destruct (onetime_last h k ad m (c h)), (onetime_last h k ad' m' (c h)).
    rewrite !firstn_all2 in A by lia. do 2 eexists. eauto.
  - left. exists x, y. eauto using alike_weaken.
  - right. now rewrite L in R.
Qed.

Lemma derived_length h K N r i : length (G (derive h K N r i)) = c h.
Proof. unfold derive. now rewrite chains, function_F. Qed.

Lemma lane_tag_length K N m i : length (lane_tag G K N m i) = 64.
Proof. unfold lane_tag, onetime_tag. now rewrite firstn_length, mask_length, (proj2 (onetime_last _ _ _ _ _)). Qed.

Lemma lane_tags_length K N m l : length (concat (map (lane_tag G K N m) l)) = 64 * length l.
Proof. induction l; [easy|]. cbn [map concat length]. rewrite app_length, lane_tag_length. lia. Qed.

Lemma lanes_bind K N m m' l : concat (map (lane_tag G K N m) l) = concat (map (lane_tag G K N m') l) ->
  (forall i, In i l -> lane i 0 m = lane i 0 m') \/
  deep BLAKE2b (flat_map (lane_calls G K N m) l) (flat_map (lane_calls G K N m') l).
Proof.
  induction l as [|i l IH]; [now left|]. cbn [map concat flat_map]. intros E.
  apply split_front in E as [E Rest]; [|now rewrite !lane_tag_length].
  apply (inner_binds BLAKE2b) in E as [[_ E]|I]; [destruct (IH Rest) as [All|I]|..|apply derived_length].
  - left. intros j [<-|]; auto.
  - right. revert I. apply inside_grows; apply incl_appr, incl_refl.
  - right. revert I. apply inside_grows; apply incl_appl, incl_tl, incl_refl.
Qed.

Lemma same_finish x y : well_sized x -> well_sized y -> finish G x = finish G y ->
  x = y \/ deep (hash_of (under x)) (calls G x) (calls G y).
Proof.
  unfold calls. generalize (finish G x) at 2. generalize (finish G y) at 2. intros fy fx.
  destruct x as [[h|] K N ad m], y as [[h'|] K' N' ad' m']; unfold well_sized, finish, outer;
    cbn [under key nonce label message hash_of]; intros [] [] E;
    apply F_untweaked_inj in E as (Same & E & Frame); subst;
    apply frame_inj in Frame as (<- & <- & Role); try lia; clear Role;
    (apply inner_binds in E as [[A M]|I]; [..|apply derived_length]).
  - left. congruence.
  - right. revert I. apply inside_grows; apply incl_appr, incl_tl, incl_appl, incl_refl.
  - apply split_back in A as [<- A]; [|now rewrite !lane_tags_length]. apply lanes_bind in A as [All|I].
    + left. f_equal. apply (lanes_inj _ _ 0). intros i I. apply All, in_seq. lia.
    + right. revert I. apply inside_grows; apply incl_appl, incl_refl.
  - right. revert I. apply inside_grows; apply incl_appr, incl_tl, incl_appl, incl_refl.
Qed.

Lemma sealing_binds t x y : well_sized x -> well_sized y -> tag G t x = tag G t y -> x = y \/ bad G t x y.
Proof.
  intros X Y E. destruct (call_dec (finish G x) (finish G y)) as [S|D].
  - apply same_finish in S as [|I]; auto. now right; right.
  - right; left. split; [easy|now left].
Qed.

Lemma tag_length x : length (tag G 32 x) = 32.
Proof.
  unfold tag. rewrite firstn_length, chains. pose proof (c_bounds (function (finish G x))). lia.
Qed.

End Binding.
