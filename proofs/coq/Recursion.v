(** The map of Theorem C, and that it gives the birth-death sums (11) and (12). *)
From Fms Require Export Signs.

Lemma step_range lam t x : 0 <= t -> 0 <= x < lam -> 0 <= step lam t x < lam.
Proof.
  intros; unfold step; split; [nonneg|].
  replace lam with (lam / 1) at 3 by field. apply div_lt; nra.
Qed.

Lemma step_positive lam t x : 0 < t -> 0 <= x < lam -> 0 < step lam t x.
Proof. intros; unfold step; positive. Qed.

Lemma step_rises lam t u x y : 0 <= t <= u -> 0 <= x <= y -> y < lam -> step lam t x <= step lam u y.
Proof. intros; unfold step. put u t d. put y x a. above lam (x + a) l. signs. Qed.

Lemma step_less_rate lam t x : 0 <= t -> x < lam -> step lam t x - t = t * (x - t) / (t + lam - x).
Proof. intros; unfold step; field; lra. Qed.

Lemma step_gain lam t x : 0 <= t -> x < lam -> step lam t x - x = (lam - x) * (t - x) / (t + lam - x).
Proof. intros; unfold step; field; lra. Qed.

Lemma step_between lam t x : 0 <= x <= t -> x < lam -> x <= step lam t x <= t.
Proof. intros; unfold step. put t x i. above lam x l. split; signs. Qed.

Lemma step_below lam t x : 0 <= x < t -> x < lam -> step lam t x < t.
Proof. intros; unfold step. replace t with (t / 1) at 3 by field. apply div_lt; nra. Qed.

Lemma step_bounded lam t x u : 0 <= t <= u -> 0 <= x <= u -> x < lam -> step lam t x <= u.
Proof.
  intros. apply Rle_trans with (step lam u x); [apply step_rises | apply step_between]; lra.
Qed.

Lemma product_ext f g n : (forall k, (k <= n)%nat -> f k = g k) -> product f n = product g n.
Proof. induction n; intros E; simpl; [easy|]. rewrite IHn, E; auto. Qed.

Lemma sum_ext f g n : (forall k, (k <= n)%nat -> f k = g k) -> sum f n = sum g n.
Proof. induction n; intros E; simpl; [auto|]. rewrite IHn, E; auto. Qed.

Section Sums.
  Context {T : nat -> R} {lam : R} (HT : is_rate T) (Hlam : 0 < lam).

  Lemma weight_positive s n : 0 < weight T lam (S s) n.
  Proof.
    unfold weight. induction n; cbn [product Nat.min]; [lra|].
    pose proof (proj2 HT (Nat.min n s)). positive.
  Qed.

  Lemma total_positive s n : 0 < sum (weight T lam (S s)) n.
  Proof.
    induction n; cbn [sum]; [apply weight_positive|]. pose proof (weight_positive s (S n)). lra.
  Qed.

  (** The throughput of the chain when it is cut off at n jobs. *)
  Definition cut s n := lam * (1 - weight T lam s n / sum (weight T lam s) n).

  Lemma cut_share s n : cut (S s) (S n) = lam * (sum (weight T lam (S s)) n / sum (weight T lam (S s)) (S n)).
  Proof.
    pose proof (total_positive s (S n)) as Z. unfold cut. cbn [sum] in *. field. lra.
  Qed.

  Lemma cut_step s n : cut (S s) (S n) = step lam (T (Nat.min (S n) (S s))) (cut (S s) n).
  Proof.
    rewrite cut_share. unfold cut, step. cbn [sum].
    change (weight T lam (S s) (S n)) with (weight T lam (S s) n * (lam / T (Nat.min (S n) (S s)))).
    pose proof (weight_positive s n). pose proof (total_positive s n). pose proof (proj2 HT (Nat.min n s)).
    cbn [Nat.min]. set (w := weight T lam (S s) n) in *. set (z := sum _ n) in *. set (t := T _) in *.
    clearbody w z t. field. nonzero.
  Qed.

  Lemma cut_early s s' n : (n <= s)%nat -> (n <= s')%nat -> cut s n = cut s' n.
  Proof.
    intros. assert (E : forall k, (k <= n)%nat -> weight T lam s k = weight T lam s' k).
    { intros. apply product_ext. intros. now rewrite !Nat.min_l by lia. }
    unfold cut. now rewrite E, (sum_ext _ _ _ E).
  Qed.

  Lemma F_cut s h : F T lam (S s) h = cut (S s) (S s + h).
  Proof. reflexivity. Qed.

  Lemma F_box s h : F T lam s (S h) = step lam (T s) (F T lam s h).
  Proof.
    destruct s; [unfold F, step; rewrite (proj1 HT); field; lra|].
    now rewrite !F_cut, Nat.add_succ_r, cut_step, Nat.min_r by lia.
  Qed.

  Lemma F_pallet s : F T lam (S s) 0 = step lam (T (S s)) (F T lam s 0).
  Proof.
    rewrite F_cut, Nat.add_0_r, cut_step, Nat.min_id. f_equal. destruct s.
    - unfold cut, weight; simpl; field.
    - rewrite F_cut, Nat.add_0_r. apply cut_early; lia.
  Qed.

  (** Whatever holds of 0, and passes through each step at the first s rates, holds of F. *)
  Lemma F_induction (Q : R -> Prop) s : Q 0 ->
    (forall k x, (k <= s)%nat -> Q x -> Q (step lam (T k) x)) -> forall h, Q (F T lam s h).
  Proof.
    intros Z N. induction h; [|rewrite F_box; auto].
    induction s; [exact Z|]. rewrite F_pallet. auto.
  Qed.

  Lemma F_range s h : 0 <= F T lam s h < lam.
  Proof.
    apply (F_induction (fun x => 0 <= x < lam)); [lra|]. intros. apply step_range; [now apply rate_nonneg | easy].
  Qed.

  Lemma F_bounded u s h : (forall k, (k <= s)%nat -> T k <= u) -> F T lam s h <= u.
  Proof.
    intros U. pose proof (rate_nonneg T HT) as N. apply (F_induction (fun x => 0 <= x < lam /\ x <= u)).
    - specialize (U O (Nat.le_0_l s)). specialize (N O). lra.
    - intros k x K X. specialize (U k K). specialize (N k). split; [apply step_range | apply step_bounded]; lra.
  Qed.

  Lemma F_positive s h : 0 < F T lam (S s) h.
  Proof. destruct h; [rewrite F_pallet | rewrite F_box]; apply step_positive; try apply HT; apply F_range. Qed.
End Sums.
