(** If both nodes of a ring have nondecreasing concave rates, so has the ring.

    Let V(i, j) be the expected moves in t ticks of a clock, from i jobs at one node and j at the other. Each tick keeps
    V concave in i and in j, submodular, and within 1 of itself when one job changes node. Under the product form the
    mean of V grows by the throughput at each tick. So the throughput is V / t in the limit, and is concave too. *)
From Fms Require Export Pair.

Definition good (N : nat) (V : nat -> nat -> R) :=
  (forall i j, (i + j < N)%nat -> -1 <= V (S i) j - V i (S j) <= 1)
  /\ forall i j, (S (i + j) < N)%nat ->
       V i j + V (S i) (S j) <= V (S i) j + V i (S j)
       /\ V i j + V (S (S i)) j <= 2 * V (S i) j /\ V i j + V i (S (S j)) <= 2 * V i (S j).

(** With the chance p i, a job moves from the first node to the second. *)
Definition tick (p : nat -> R) (V : nat -> nat -> R) i j := V i j + p i * (1 + V (pred i) (S j) - V i j).
Definition swap (V : nat -> nat -> R) i j := V j i.

Lemma good_swap N V : good N V -> good N (swap V).
Proof.
  intros [Near Bent]. unfold swap. split; intros i j L; [specialize (Near j i ltac:(lia)) | specialize (Bent j i ltac:(lia))]; lra.
Qed.

Ltac weigh w e := assert (0 <= w * e) by (apply Rmult_le_pos; lra).

Lemma good_tick N p V : p O = 0 -> nondecreasing p -> concave p -> p N <= 1 -> good N V -> good N (tick p V).
Proof.
  intros Z Up Bend Top [Near Bent].
  assert (P : forall k, (k <= N)%nat -> 0 <= p k <= 1).
  { intros k K. pose proof (rising p Up O k ltac:(lia)). pose proof (rising p Up k N K). lra. }
  unfold tick. split; intros i j L; cbn [pred]; pose proof (P i ltac:(lia)); pose proof (P (S i) ltac:(lia));
    pose proof (Up i); pose proof (Near i j ltac:(lia)).
  - assert (- p i <= p i * (V i (S j) - V (pred i) (S (S j))) <= p i).
    { destruct i; [rewrite Z; lra|]. specialize (Near i (S j) ltac:(lia)). cbn [pred]. split; nra. }
    weigh (1 - p (S i)) (1 - (V (S i) j - V i (S j))). weigh (1 - p (S i)) (1 + (V (S i) j - V i (S j))). lra.
  - pose proof (P (S (S i)) ltac:(lia)). pose proof (Up (S i)). specialize (Bend i). destruct (Bent i j L) as (Sub & First & Second).
    assert (0 <= p i * (V i (S j) + V (pred i) (S (S j)) - V (pred i) (S j) - V i (S (S j)))
      /\ 0 <= p i * (2 * V i (S j) - V (pred i) (S j) - V (S i) (S j))
      /\ 0 <= p i * (2 * V (pred i) (S (S j)) - V (pred i) (S j) - V (pred i) (S (S (S j))))).
    { destruct i; [rewrite Z; lra|]. specialize (Bent i (S j) ltac:(lia)). cbn [pred]. repeat split; apply Rmult_le_pos; lra. }
    repeat split.
    + weigh (1 - p (S i)) (V (S i) j + V i (S j) - V i j - V (S i) (S j)).
      weigh (p (S i) - p i) (2 * V i (S j) - V i j - V i (S (S j))). lra.
    + weigh (1 - p (S (S i))) (2 * V (S i) j - V i j - V (S (S i)) j).
      weigh (p (S (S i)) - p (S i)) (V (S i) j + V i (S j) - V i j - V (S i) (S j)).
      weigh (2 * p (S i) - p i - p (S (S i))) (1 + 2 * V i (S j) - V i j - V (S i) (S j)). lra.
    + weigh (1 - p i) (2 * V i (S j) - V i j - V i (S (S j))). lra.
Qed.

Lemma good_spread N V : good N V -> forall i j, (i + j <= N)%nat -> - INR i <= V i j - V O (i + j)%nat <= INR i.
Proof.
  intros [Near _]. induction i; intros j L; [simpl; lra|].
  specialize (IHi (S j) ltac:(lia)). specialize (Near i j ltac:(lia)). rewrite Nat.add_succ_r in IHi.
  rewrite S_INR, Nat.add_succ_l. lra.
Qed.

Section Ticks.
  Context {A a B b : nat -> R} (HA : node A a) (HB : node B b) (e : R).

  Fixpoint moves (t : nat) : nat -> nat -> R :=
    match t with
    | O => fun _ _ => 0
    | S t => fun i j => (tick (fun k => e * a k) (moves t) i j + swap (tick (fun k => e * b k) (swap (moves t))) i j) / 2
    end.

  Lemma mean_moves t n : mean A B (moves t) n = INR t * e * flow A B n.
  Proof.
    induction t; [simpl; rewrite (mean_constant HA HB); ring|]. set (V := moves t) in *.
    set (gain i j := V i (S j) - V (S i) j - 1).
    set (out := fun i j => a i * gain (pred i) j). set (back := fun i j => b j * gain i (pred j)).
    rewrite (mean_linear 1 (e / 2) V (fun i j => 2 * a i + (out i j - back i j))).
    - rewrite (mean_linear 2 1 (fun i _ => a i) (fun i j => out i j - back i j) (fun i j => 2 * a i + _)) by (intros; ring).
      rewrite (mean_linear 1 (-1) out back (fun i j => out i j - _)) by (intros; ring).
      unfold out, back. rewrite (balance HA HB gain), (mean_rate HA), IHt, S_INR. field.
    - intros i j. cbn [moves]. fold V. unfold tick, swap, out, back, gain.
      destruct i, j; cbn [pred]; rewrite ?(proj1 (proj1 HA)), ?(proj1 (proj1 HB)); field.
  Qed.

  Lemma good_moves N t : 0 < e -> e * a N <= 1 -> e * b N <= 1 ->
    nondecreasing a -> concave a -> nondecreasing b -> concave b -> good N (moves t).
  Proof.
    intros E Ta Tb Ua Ca Ub Cb.
    assert (Keeps : forall C c V, node C c -> e * c N <= 1 -> nondecreasing c -> concave c ->
      good N V -> good N (tick (fun k => e * c k) V)).
    { intros C c V ((Z & _) & _) Top Up Bend. apply good_tick; auto; [rewrite Z; ring | |];
        intros k; [specialize (Up k) | specialize (Bend k)]; nra. }
    induction t; [split; intros; simpl; lra|].
    destruct (Keeps A a _ HA Ta Ua Ca IHt) as [N1 B1].
    destruct (good_swap _ _ (Keeps B b _ HB Tb Ub Cb (good_swap _ _ IHt))) as [N2 B2].
    split; intros i j L; cbn [moves]; [specialize (N1 i j L); specialize (N2 i j L) | specialize (B1 i j L); specialize (B2 i j L)]; lra.
  Qed.
End Ticks.

Lemma flow_concave {A a B b} : node A a -> node B b ->
  nondecreasing a -> concave a -> nondecreasing b -> concave b -> concave (flow A B).
Proof.
  intros HA HB Ua Ca Ub Cb n. set (N := S (S n)). pose proof (proj2 (proj1 HA) (S n) : 0 < a N).
  pose proof (proj2 (proj1 HB) (S n) : 0 < b N). set (e := 1 / (a N + b N)).
  assert (E : 0 < e /\ e * (a N + b N) = 1) by (unfold e; split; [positive | field; lra]).
  apply Rnot_lt_le. intros Convex. set (excess := flow A B N + flow A B n - 2 * flow A B (S n)).
  destruct (outgrows (e * excess) (4 * INR N)) as [t Long]; [unfold excess; positive|]. specialize (Long t (le_n t)).
  assert (Good : good N (@moves a b e t)) by (apply (good_moves HA HB); auto; nra). set (V := @moves a b e t) in *.
  assert (Near : forall k, (k <= N)%nat -> V O k - INR N <= INR t * e * flow A B k <= V O k + INR N).
  { intros k K. rewrite <- (mean_moves HA HB), <- (mean_constant HA HB (V O k - INR N) k), <- (mean_constant HA HB (V O k + INR N) k).
    split; apply (mean_le HA HB); intros i j <-; pose proof (good_spread N V Good i j K);
      pose proof (le_INR i N ltac:(lia)); fold V; lra. }
  destruct (proj2 Good O n ltac:(unfold N; lia)) as (_ & _ & Bent). fold N in Bent.
  pose proof (Near n ltac:(unfold N; lia)). pose proof (Near (S n) ltac:(unfold N; lia)). pose proof (Near N (le_n N)).
  unfold excess in Long. lra.
Qed.

(** A concave sequence that ever fell would become negative. *)
Lemma concave_rises T : is_rate T -> concave T -> nondecreasing T.
Proof.
  intros HT C n. apply Rnot_lt_le. intros Falls. set (d := T n - T (S n)).
  assert (I : forall k, T (S (k + n)) - T (k + n)%nat <= - d /\ T (k + n)%nat <= T n - INR k * d).
  { induction k; [simpl; unfold d; lra|]. specialize (C (k + n)%nat). rewrite S_INR, Nat.add_succ_l. lra. }
  destruct (outgrows d (T n)) as [k K]; [unfold d; lra|]. specialize (K k (le_n k)). specialize (I k).
  pose proof (rate_nonneg T HT (k + n)). lra.
Qed.
