(** Inequalities by the signs of coefficients. Write each variable as a sum of parts that are not negative,
    and the difference of the two sides becomes a ratio of polynomials with no negative coefficient. *)
From Coq Require Export Reals List Lra Lia Psatz.
From Fms Require Export Statements.
Open Scope R_scope.

Lemma ratio_nonneg a b : 0 <= a -> 0 < b -> 0 <= a / b.
Proof. intros; now apply Rle_mult_inv_pos. Qed.

Ltac nonneg :=
  lazymatch goal with
  | |- 0 <= _ + _ => apply Rplus_le_le_0_compat; nonneg
  | |- 0 <= _ * _ => apply Rmult_le_pos; nonneg
  | |- 0 <= _ ^ _ => apply pow_le; nonneg
  | |- 0 <= _ / _ => apply ratio_nonneg; [nonneg | positive]
  | |- 0 <= IZR _ => apply IZR_le; discriminate
  | |- _ => first [assumption | apply Rlt_le; assumption | lra]
  end
with positive :=
  lazymatch goal with
  | |- 0 < ?a + ?b =>
      first [assert (0 < b) as last by positive; apply Rplus_le_lt_0_compat; [clear last; nonneg | exact last]
            | apply Rplus_lt_le_0_compat; [positive | nonneg]]
  | |- 0 < _ * _ => apply Rmult_lt_0_compat; positive
  | |- 0 < _ ^ _ => apply pow_lt; positive
  | |- 0 < _ / _ => apply Rdiv_lt_0_compat; positive
  | |- 0 < IZR _ => apply IZR_lt; reflexivity
  | |- _ => first [assumption | lra]
  end.

Ltac expand_right := match goal with |- _ _ ?e => let x := fresh in let E := fresh in
  remember e as x eqn:E; ring_simplify in E; rewrite E; clear x E end.
Ltac nonzero := repeat split; first [lra | apply Rgt_not_eq; unfold Rgt; expand_right; positive].
Ltac signs := apply Rge_le, Rminus_ge, Rle_ge; field_simplify; [nonneg | nonzero ..].

(** [put v e p]: v is at least e, so write it as e + p. [above] is for v > e. *)
Tactic Notation "put" ident(v) constr(e) ident(p) :=
  assert (exists p, 0 <= p /\ v = e + p) as (p & ? & ?) by (exists (v - e); lra); subst v.
Tactic Notation "above" ident(v) constr(e) ident(p) :=
  assert (exists p, 0 < p /\ v = e + p) as (p & ? & ?) by (exists (v - e); lra); subst v.

Lemma div_le a b c d : 0 < b -> 0 < d -> a * d <= c * b -> a / b <= c / d.
Proof.
  intros. assert (c / d - a / b = (c * b - a * d) / (b * d)) by (field; lra).
  assert (0 <= (c * b - a * d) / (b * d)) by nonneg. lra.
Qed.

Lemma div_lt a b c d : 0 < b -> 0 < d -> a * d < c * b -> a / b < c / d.
Proof.
  intros. assert (c / d - a / b = (c * b - a * d) / (b * d)) by (field; lra).
  assert (0 < (c * b - a * d) / (b * d)) by positive. lra.
Qed.

Lemma outgrows a b : 0 < a -> exists n, forall m, (n <= m)%nat -> b < INR m * a.
Proof.
  intros Ha. destruct (archimed (b / a)) as [Above _]. exists (Z.to_nat (up (b / a))). intros m Hm.
  assert (IZR (up (b / a)) <= INR m) by (rewrite INR_IZR_INZ; apply IZR_le; lia).
  replace b with (b / a * a) by (field; lra). nra.
Qed.

Lemma rising T : nondecreasing T -> forall n m, (n <= m)%nat -> T n <= T m.
Proof. intros H n m L. induction L; [lra | specialize (H m); lra]. Qed.

Lemma rate_nonneg T : is_rate T -> forall n, 0 <= T n.
Proof. intros [Z H] [|n]; [lra | specialize (H n); lra]. Qed.
