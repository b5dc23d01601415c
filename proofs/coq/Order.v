(** Theorem 2, Corollary 1, the bounds of the design search, the waits, and Theorem C (iii). *)
From Fms Require Export Recursion.

(** Three systems with the rates t, t + d and t + d + e, and the throughputs x, x + a and x + a + b. *)
Lemma three_steps lam t d e x a b :
  0 <= x <= t -> x + a + b < lam -> 0 <= b <= a -> a <= d -> b <= e <= d ->
  let low := step lam t x in let middle := step lam (t + d) (x + a) in
  let high := step lam (t + d + e) (x + a + b) in
  high - middle <= middle - low /\ middle - low <= d /\ high - middle <= e.
Proof.
  intros; subst low middle high; unfold step. put t x i. above lam (x + a + b) l.
  destruct (Rle_dec a e); [put d e r0; put e a q; put a b p | put d a r; put a e q; put e b p]; repeat split; signs.
Qed.

Lemma contraction lam t x y : 0 < x < lam -> x < t -> y <= Rmax lam t -> y <> x ->
  let error := Rabs (step lam t y - step lam t x) in
  error < Rabs (y - x) /\ error / step lam t x < Rabs (y - x) / x.
Proof.
  intros X Xt Y D error.
  assert (M : x < t + lam - y /\ lam * t < (t + lam - x) * (t + lam - y)).
  { unfold Rmax in Y. destruct (Rle_dec lam t); split; nra. }
  assert (A : 0 < Rabs (y - x)) by (apply Rabs_pos_lt; lra).
  assert (E : error = Rabs (y - x) * (lam * t / ((t + lam - x) * (t + lam - y)))).
  { unfold error. rewrite <- (Rabs_pos_eq (lam * t / _)), <- Rabs_mult by nonneg. f_equal. unfold step; field; lra. }
  rewrite E. split.
  - assert (lam * t / ((t + lam - x) * (t + lam - y)) < 1 / 1) by (apply div_lt; nra). nra.
  - replace (_ / step lam t x) with (Rabs (y - x) / (t + lam - y)) by (unfold step; field; lra). apply div_lt; nra.
Qed.

Section Rising.
  Context {T : nat -> R} {lam : R} (HT : is_rate T) (Hup : nondecreasing T) (Hlam : 0 < lam).
  Local Notation F := (F T lam).
  Let range := F_range HT Hlam.
  Let box := F_box HT Hlam.
  Let pallet := F_pallet HT Hlam.
  Let nonnegative := rate_nonneg T HT.

  Lemma F_at_most_rate s h : F s h <= T s.
  Proof. apply F_bounded; auto. intros; now apply rising. Qed.

  Lemma F_below_rate s h : F (S s) h < T (S s).
  Proof.
    assert (Z : forall s, F s 0 < T (S s)).
    { induction s0; [apply HT|]. rewrite pallet. pose proof (range s0 O). pose proof (Hup (S s0)).
      pose proof (step_below lam (T (S s0)) (F s0 0)). lra. }
    induction h; [rewrite pallet; pose proof (range s O); specialize (Z s) | rewrite box; pose proof (range (S s) h)];
      apply step_below; lra.
  Qed.

  Lemma boxes_rise s : nondecreasing (F s).
  Proof. intros h. rewrite box. pose proof (range s h). pose proof (F_at_most_rate s h). apply step_between; lra. Qed.

  Lemma boxes_concave s : concave (F s).
  Proof.
    intros h. rewrite !box. pose proof (range s h). pose proof (F_at_most_rate s h).
    set (x := F s h) in *. set (t := T s) in *. clearbody x t. clear - H H0. unfold step.
    put t x i. above lam x l. signs.
  Qed.

  Lemma trade_rises s h : F s (S h) <= F (S s) h.
  Proof.
    pose proof (Hup s). pose proof (nonnegative s). induction h.
    - rewrite box, pallet. pose proof (range s O). apply step_rises; lra.
    - rewrite (box s), (box (S s)). pose proof (range s (S h)). pose proof (range (S s) h). apply step_rises; lra.
  Qed.

  Lemma pallets_rise h : nondecreasing (fun s => F s h).
  Proof. intros s. pose proof (boxes_rise s h). pose proof (trade_rises s h). lra. Qed.

  Lemma trades k s h : F s (k + h) <= F (s + k) h.
  Proof.
    revert s. induction k; intros; [rewrite Nat.add_0_r; simpl; lra|].
    rewrite Nat.add_succ_r. eapply Rle_trans; [apply trade_rises | apply (IHk (S s))].
  Qed.

  Lemma dominated s h s' h' : (s <= s')%nat -> (s + h <= s' + h')%nat -> F s h <= F s' h'.
  Proof.
    intros. replace s' with (s + (s' - s))%nat by lia.
    eapply Rle_trans; [|apply trades]. apply (rising _ (boxes_rise s)). lia.
  Qed.

  Lemma bounds s h : F s 0 <= F s h <= Rmin (F (s + h) 0) (T s).
  Proof. split; [|apply Rmin_glb; [|apply F_at_most_rate]]; apply dominated; lia. Qed.

  Lemma trade_concave s h : concave T ->
    F (S (S s)) h - F (S s) (S h) <= F (S s) (S h) - F s (S (S h)).
  Proof.
    intros C. specialize (C s). pose proof (Hup s). pose proof (Hup (S s)).
    set (d := T (S s) - T s). set (e := T (S (S s)) - T (S s)).
    set (keeps x y z := z - y <= y - x /\ y - x <= d /\ z - y <= e).
    assert (N : forall x y z, 0 <= x <= T s -> y <= z < lam -> keeps x y z ->
      keeps (step lam (T s) x) (step lam (T (S s)) y) (step lam (T (S (S s))) z)).
    { intros x y z X Z K. unfold keeps in *. pose proof (three_steps lam (T s) d e x (y - x) (z - y)) as L. cbv zeta in L.
      replace (T s + d + e) with (T (S (S s))) in L by (unfold d, e; ring).
      replace (T s + d) with (T (S s)) in L by (unfold d; ring).
      replace (x + (y - x) + (z - y)) with z in L by ring. replace (x + (y - x)) with y in L by ring.
      apply L; unfold d, e in *; lra. }
    enough (keeps (F s (S (S h))) (F (S s) (S h)) (F (S (S s)) h)) as K by apply K.
    induction h.
    - rewrite (box s 1), (box (S s) 0), (pallet (S s)).
      pose proof (range s 1%nat). pose proof (range (S s) O). pose proof (F_at_most_rate s 1). pose proof (trade_rises s 0).
      apply N; try lra. unfold keeps. repeat split; [lra | | unfold e; lra].
      rewrite box, pallet. pose proof (range s O). pose proof (F_at_most_rate s 0).
      pose proof (three_steps lam (T s) d 0 (F s 0) 0 0) as L. cbv zeta in L. rewrite !Rplus_0_r in L.
      replace (T s + d) with (T (S s)) in L by (unfold d; ring). apply L; unfold d; lra.
    - rewrite (box s), (box (S s) (S h)), (box (S (S s))).
      pose proof (range s (S (S h))). pose proof (range (S (S s)) h).
      pose proof (F_at_most_rate s (S (S h))). pose proof (trade_rises (S s) h). apply N; auto; lra.
  Qed.

  (** Each further box multiplies [prompt] by F / lam, which rises with the pallets. *)
  Lemma prompt_box s h j : prompt T lam (S s) (S h) j = prompt T lam (S s) h j * (F (S s) h / lam).
  Proof.
    unfold prompt. rewrite F_cut. change (S s + h)%nat with (S (s + h)). rewrite cut_share by auto.
    replace (S s + S h - 1)%nat with (S (s + h)) by lia. replace (S (s + h) - 1)%nat with (s + h)%nat by lia.
    pose proof (total_positive HT Hlam s (s + h)). pose proof (total_positive HT Hlam s (S (s + h))). field; lra.
  Qed.

  Lemma prompt_rises s h j : (j <= h)%nat ->
    0 <= prompt T lam (S s) h j <= prompt T lam (S (S s)) h j /\ prompt T lam (S (S s)) h j <= 1.
  Proof.
    induction 1 as [|h _ IH].
    - unfold prompt, Rdiv. rewrite !Rinv_r by (apply Rgt_not_eq, total_positive; auto). lra.
    - rewrite !prompt_box. pose proof (range (S s) h). pose proof (range (S (S s)) h). pose proof (pallets_rise h (S s)).
      cbv beta in *. assert (0 <= F (S s) h / lam) by nonneg.
      assert (F (S s) h / lam <= F (S (S s)) h / lam) by (apply div_le; nra).
      assert (F (S (S s)) h / lam <= 1 / 1) by (apply div_le; nra). repeat split; nra.
  Qed.

  Lemma mean_wait_falls s h : mean_wait T lam (S (S s)) h <= mean_wait T lam (S s) h.
  Proof.
    assert (L : forall n, (n <= h)%nat ->
      0 <= sum (fun j => 1 - prompt T lam (S (S s)) h j) n <= sum (fun j => 1 - prompt T lam (S s) h j) n).
    { induction n; intros N; pose proof (prompt_rises s h _ N); cbn [sum]; [lra|]. specialize (IHn ltac:(lia)). lra. }
    specialize (L h (le_n h)). pose proof (Hup (S s)). pose proof (proj2 HT s). apply div_le; nra.
  Qed.
End Rising.
