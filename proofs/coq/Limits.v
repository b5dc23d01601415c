(** Theorem 1, for any rates. *)
From Fms Require Export Recursion.

(** If both rates are at least m, a step takes m j / (j + 1) to at least m (j + 1) / (j + 2). *)
Lemma step_closes lam t m x j : 0 < m <= lam -> m <= t -> 0 <= j -> m * j / (j + 1) <= x < lam ->
  m * (j + 1) / (j + 1 + 1) <= step lam t x.
Proof.
  intros M Tm J X. assert (0 <= m * j / (j + 1)) by nonneg.
  apply Rle_trans with (step lam t (m * j / (j + 1))); [|apply step_rises; lra].
  unfold step. clear - M Tm J. put lam m p. put t m q. signs.
Qed.

Lemma closes m eps : 0 < eps -> exists n, forall j, (n <= j)%nat -> m - eps < m * INR j / (INR j + 1).
Proof.
  intros E. destruct (outgrows eps m E) as [n N]. exists n. intros j J. specialize (N j J). pose proof (pos_INR j).
  replace (m - eps) with ((m - eps) / 1) by field. apply div_lt; nra.
Qed.

Lemma many_arrivals T s h : is_rate T -> tends_to (fun lam => F T lam s h) (T s).
Proof.
  intros HT eps E. pose proof (rate_nonneg T HT) as N.
  assert (exists u, forall k, (k <= s)%nat -> T k <= u) as [u U].
  { induction s as [|s [u U]]; [exists (T O); intros k K; replace k with O by lia; lra|].
    exists (Rmax u (T (S s))). intros k K. inversion K; [apply Rmax_r | eapply Rle_trans; [now apply U | apply Rmax_l]]. }
  pose proof (U s (le_n s)). pose proof (N s). assert (0 <= u * u / eps) by nonneg.
  exists (u + u * u / eps). intros lam L. assert (Hlam : 0 < lam) by lra.
  assert (exists x, 0 <= x <= u /\ F T lam s h = step lam (T s) x) as (x & X & ->).
  { destruct h; [destruct s|].
    - exists 0. split; [lra|]. rewrite (proj1 HT). unfold F, step; field; lra.
    - exists (F T lam s 0). repeat split; [apply F_range | apply F_bounded | apply F_pallet]; auto.
    - exists (F T lam s h). repeat split; [apply F_range | apply F_bounded | apply F_box]; auto. }
  rewrite step_less_rate by lra. assert (u * u < eps * (lam - u)).
  { replace (u * u) with (eps * (u * u / eps)) at 1 by (field; lra). nra. }
  apply Rabs_def1; [replace eps with (eps / 1) by field | replace (- eps) with (- eps / 1) by field]; apply div_lt; nra.
Qed.

Section Sizes.
  Context {T : nat -> R} {lam : R} (HT : is_rate T) (Hlam : 0 < lam).
  Local Notation F := (F T lam).
  Let range := F_range HT Hlam.

  Lemma boxes_close s m j h : 0 < m <= lam -> m <= T s ->
    m * INR j / (INR j + 1) <= F s 0 -> m * INR (h + j) / (INR (h + j) + 1) <= F s h.
  Proof.
    intros M Tm Z. induction h; [exact Z|]. rewrite F_box, Nat.add_succ_l, S_INR by auto.
    apply step_closes; auto using pos_INR. split; [easy | apply range].
  Qed.

  (** Rates that fall can leave F above TH. The excess then shrinks geometrically. *)
  Lemma boxes_from_above s eps : T s < lam -> 0 < eps -> exists n, forall h, (n <= h)%nat -> F s h < T s + eps.
  Proof.
    intros Slow E. pose proof (rate_nonneg T HT s) as N. set (y := Rmax (F s 0) (T s)).
    assert (Y : T s <= y < lam /\ F s 0 <= y).
    { pose proof (range s O). unfold y, Rmax. destruct (Rle_dec _ _); lra. }
    set (r := T s / (T s + lam - y)). assert (0 <= r) by (unfold r; nonneg).
    assert (r < 1 / 1) by (apply div_lt; lra).
    assert (I : forall h, F s h <= y /\ F s h - T s <= r ^ h * lam).
    { induction h as [|h [I1 I2]]; [simpl pow; lra|]. pose proof (range s h). rewrite F_box by auto.
      split; [apply step_bounded; lra|]. rewrite step_less_rate by lra. assert (0 <= r ^ h * lam) by nonneg.
      replace (r ^ S h * lam) with (T s * (r ^ h * lam) / (T s + lam - y)) by (simpl; unfold r at 2; field; lra).
      apply div_le; try lra. rewrite !(Rmult_assoc (T s)). apply Rmult_le_compat_l; nra. }
    destruct (pow_lt_1_zero r ltac:(rewrite Rabs_pos_eq; lra) (eps / lam) ltac:(positive)) as [n Small].
    exists n. intros h Hh. specialize (Small h Hh). apply Rabs_def2 in Small. destruct (I h).
    replace eps with (eps / lam * lam) by (field; lra). nra.
  Qed.

  Lemma many_boxes s : Un_cv (F s) (Rmin lam (T s)).
  Proof.
    intros eps E. unfold R_dist. destruct s.
    { exists O. intros. rewrite (proj1 HT), Rmin_right by lra. apply Rabs_def1; simpl; lra. }
    pose proof (proj2 HT s). set (m := Rmin lam (T (S s))).
    assert (M : 0 < m <= lam /\ m <= T (S s)) by (unfold m, Rmin; destruct (Rle_dec _ _); lra).
    destruct (closes m eps E) as [n Low].
    assert (exists n', forall h, (n' <= h)%nat -> F (S s) h < m + eps) as [n' High].
    { unfold m, Rmin. destruct (Rle_dec _ _); [|apply boxes_from_above; lra].
      exists O. intros h _. pose proof (range (S s) h). lra. }
    exists (n + n')%nat. intros h Hh. specialize (High h ltac:(lia)). specialize (Low (h + 0)%nat ltac:(lia)).
    assert (Z : m * INR 0 / (INR 0 + 1) <= F (S s) 0) by (pose proof (range (S s) O); simpl INR; lra).
    pose proof (boxes_close (S s) m 0 h (proj1 M) (proj2 M) Z). apply Rabs_def1; lra.
  Qed.

  Lemma many_pallets limit h : Un_cv T limit -> (forall n, T n <= limit) -> Un_cv (fun s => F s h) (Rmin lam limit).
  Proof.
    intros Tends Below eps E. unfold R_dist. pose proof (proj2 HT O). pose proof (Below 1%nat).
    set (top := Rmin lam limit). set (gap := Rmin eps top / 2). set (m := top - gap).
    assert (M : 0 < gap <= eps / 2 /\ 0 < m /\ top <= lam /\ top <= limit).
    { unfold m, gap, top, Rmin. repeat destruct (Rle_dec _ _); lra. }
    destruct (Tends gap) as [k Near]; [lra|].
    assert (Fast : forall n, (k <= n)%nat -> m <= T n).
    { intros n N. specialize (Near n N). apply Rabs_def2 in Near. unfold m; lra. }
    assert (Lam : 0 < m <= lam) by (unfold m in *; lra).
    assert (I : forall j, m * INR j / (INR j + 1) <= F (j + k) 0).
    { induction j; [pose proof (range k O); simpl INR; simpl plus; lra|].
      rewrite Nat.add_succ_l, F_pallet, S_INR by auto.
      apply step_closes; auto using pos_INR; [apply Fast; lia | split; [easy | apply range]]. }
    destruct (closes m gap) as [n Low]; [lra|]. exists (n + k)%nat. intros s Hs.
    assert (F s h <= top) by (apply Rmin_glb; [apply Rlt_le, range | apply F_bounded; auto]).
    specialize (I (s - k)%nat). replace (s - k + k)%nat with s in I by lia.
    apply (boxes_close s m _ h Lam (Fast s ltac:(lia))) in I. specialize (Low (h + (s - k))%nat ltac:(lia)).
    apply Rabs_def1; unfold m in *; lra.
  Qed.
End Sizes.
