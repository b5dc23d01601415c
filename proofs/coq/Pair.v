(** Two nodes in a ring, with the rates a and b. A shop is one station beside a node whose rate is the others' TH. *)
From Fms Require Export Signs.

Lemma splits_le n : forall f g, (forall i j, (i + j = n)%nat -> f i j <= g i j) -> splits f n <= splits g n.
Proof.
  induction n; intros f g L; simpl; [now apply L|].
  apply Rplus_le_compat; [now apply L | apply IHn; intros; apply L; lia].
Qed.

Lemma splits_ext n f g : (forall i j, (i + j = n)%nat -> f i j = g i j) -> splits f n = splits g n.
Proof. intros E. apply Rle_antisym; apply splits_le; intros; rewrite E by easy; lra. Qed.

Lemma splits_linear n p q : forall f g, splits (fun i j => p * f i j + q * g i j) n = p * splits f n + q * splits g n.
Proof. induction n; intros; simpl; [easy|]. rewrite IHn. ring. Qed.

Lemma splits_last n : forall f, splits f (S n) = splits (fun i j => f i (S j)) n + f (S n) O.
Proof. induction n; intros; [easy|]. change (splits f (S (S n))) with (f O (S (S n)) + splits (fun i j => f (S i) j) (S n)).
  rewrite IHn. simpl. ring. Qed.

Lemma splits_swap n : forall f, splits f n = splits (fun i j => f j i) n.
Proof. induction n; intros; [easy|]. rewrite splits_last, IHn. simpl. ring. Qed.

Lemma splits_positive n : forall f, (forall i j, 0 < f i j) -> 0 < splits f n.
Proof. induction n; intros f H; simpl; [easy|]. apply Rplus_lt_0_compat; auto. Qed.

(** A is a node's factor in the product form, and a its rate. *)
Definition node (A a : nat -> R) := is_rate a /\ (forall k, 0 < A k) /\ forall k, A (S k) * a (S k) = A k.

Definition total (A B : nat -> R) (f : nat -> nat -> R) := splits (fun i j => A i * B j * f i j).
Definition mean A B f n := total A B f n / total A B (fun _ _ => 1) n.
Definition flow A B (n : nat) := match n with O => 0 | S k => total A B (fun _ _ => 1) k / total A B (fun _ _ => 1) n end.

Lemma total_swap A B f n : total A B f n = total B A (fun i j => f j i) n.
Proof. unfold total. rewrite splits_swap. apply splits_ext; intros; ring. Qed.

Lemma flow_swap A B n : flow A B n = flow B A n.
Proof. destruct n; [easy|]. unfold flow. now rewrite !(total_swap A B). Qed.

Lemma total_leaving A a B f n : node A a -> total A B (fun i j => a i * f i j) (S n) = total A B (fun i j => f (S i) j) n.
Proof.
  intros ((Z & _) & _ & E). unfold total. cbn [splits]. rewrite Z, Rmult_0_l, Rmult_0_r, Rplus_0_l.
  apply splits_ext. intros. rewrite <- (E i). ring.
Qed.

Section Ring.
  Context {A a B b : nat -> R} (HA : node A a) (HB : node B b).
  Local Notation mean := (mean A B).

  Lemma ones_positive n : 0 < total A B (fun _ _ => 1) n.
  Proof. apply splits_positive. intros. pose proof (proj1 (proj2 HA) i). pose proof (proj1 (proj2 HB) j). positive. Qed.

  Lemma mean_le f g n : (forall i j, (i + j = n)%nat -> f i j <= g i j) -> mean f n <= mean g n.
  Proof.
    intros L. apply Rmult_le_compat_r; [apply Rlt_le, Rinv_0_lt_compat, ones_positive|].
    apply splits_le. intros. pose proof (proj1 (proj2 HA) i). pose proof (proj1 (proj2 HB) j).
    apply Rmult_le_compat_l; [nonneg | auto].
  Qed.

  Lemma mean_linear p q f g h n : (forall i j, h i j = p * f i j + q * g i j) -> mean h n = p * mean f n + q * mean g n.
  Proof.
    intros E. unfold Pair.mean, Rdiv. rewrite <- !Rmult_assoc, <- Rmult_plus_distr_r. f_equal.
    unfold total. rewrite <- splits_linear. apply splits_ext. intros. rewrite E. ring.
  Qed.

  Lemma mean_constant c n : mean (fun _ _ => c) n = c.
  Proof.
    rewrite (mean_linear c 0 (fun _ _ => 1) (fun _ _ => 1)) by (intros; ring).
    pose proof (ones_positive n). unfold Pair.mean. field; lra.
  Qed.

  Lemma mean_rate n : mean (fun i _ => a i) n = flow A B n.
  Proof.
    destruct n; unfold Pair.mean, flow.
    - unfold total; simpl. rewrite (proj1 (proj1 HA)). lra.
    - f_equal. rewrite <- (total_leaving A a B (fun _ _ => 1)) by easy. apply splits_ext; intros; ring.
  Qed.

  (** As many jobs go from one node to the other as come back, between any two states. *)
  Lemma balance f n : mean (fun i j => a i * f (pred i) j) n = mean (fun i j => b j * f i (pred j)) n.
  Proof.
    unfold Pair.mean. f_equal. destruct n.
    - unfold total; simpl. rewrite (proj1 (proj1 HA)), (proj1 (proj1 HB)). ring.
    - rewrite total_leaving, (total_swap A B _ (S n)), total_leaving by easy. apply total_swap.
  Qed.

  Lemma flow_is_rate : is_rate (flow A B).
  Proof. split; [easy|]. intros. apply Rdiv_lt_0_compat; apply ones_positive. Qed.

  Lemma flow_at_most alpha n : (forall k, a k <= alpha) -> flow A B n <= alpha.
  Proof. intros. rewrite <- mean_rate, <- (mean_constant alpha n). now apply mean_le. Qed.

  (** The slower node is seldom short of jobs. A ramp from 1 down to 0, put into [balance], shows that. *)
  Lemma flow_tends alpha beta : alpha <= beta -> (forall k, a k <= alpha) -> Un_cv a alpha -> Un_cv b beta ->
    Un_cv (flow A B) alpha.
  Proof.
    intros Slower Below Ta Tb eps E. pose proof (proj2 (proj1 HA) O). pose proof (Below 1%nat).
    destruct (Ta (eps / 4)) as [K Ka]; [lra|]. destruct (Tb (eps / 4)) as [J Jb]; [lra|].
    set (slope := eps / 4 / alpha). assert (Slope : 0 < slope /\ slope * alpha = eps / 4).
    { unfold slope. split; [positive | field; lra]. }
    destruct (outgrows slope (1 + INR K * slope) (proj1 Slope)) as [L Far].
    set (ramp i := Rmax 0 (Rmin 1 (1 + INR K * slope - INR i * slope))).
    assert (Ramp : forall i, 0 <= ramp (S i) <= ramp i /\ ramp i <= 1 /\ ramp i - ramp (S i) <= slope
      /\ ((i <= K)%nat -> ramp i = 1) /\ ((L <= i)%nat -> ramp i = 0)).
    { intros i. assert ((i <= K)%nat -> INR i * slope <= INR K * slope) by (intros I; apply le_INR in I; nra).
      specialize (Far i). unfold ramp, Rmax, Rmin. rewrite S_INR. repeat destruct (Rle_dec _ _); intuition lra. }
    exists (L + J)%nat. intros n N. pose proof (flow_at_most alpha n Below).
    enough (alpha - 3 * eps / 4 <= flow A B n) by (apply Rabs_def1; lra).
    set (out := fun i (j : nat) => a i * ramp (S (pred i))). set (back := fun i j : nat => b j * ramp (S i)).
    assert (Zero : mean (fun i j => back i j - out i j) n = 0).
    { rewrite (mean_linear 1 (-1) back out) by (intros; ring). unfold out, back.
      rewrite (balance (fun i _ => ramp (S i))). ring. }
    rewrite <- mean_rate, <- (mean_constant (alpha - 3 * eps / 4) n).
    apply Rle_trans with (mean (fun i j => a i + (back i j - out i j)) n).
    2:{ rewrite (mean_linear 1 1 (fun i _ => a i) (fun i j => back i j - out i j)), Zero by (intros; ring). lra. }
    apply mean_le. intros i j Sum. destruct (Ramp i) as (R1 & R2 & R3 & R4 & R5). specialize (Below i).
    assert (out i j = a i * ramp i) as -> by (unfold out; destruct i; [rewrite (proj1 (proj1 HA)); ring | easy]).
    assert ((alpha - a i) * (1 - ramp i) <= eps / 4).
    { destruct (le_lt_dec i K); [rewrite R4 by easy; lra|]. specialize (Ka i ltac:(lia)). apply Rabs_def2 in Ka. nra. }
    assert ((alpha - b j) * ramp (S i) <= eps / 4).
    { destruct (le_lt_dec L i); [replace (ramp (S i)) with 0 by (intuition lra); lra|].
      specialize (Jb j ltac:(lia)). apply Rabs_def2 in Jb. destruct (Rle_dec (b j) alpha); nra. }
    unfold back. nra.
  Qed.
End Ring.
