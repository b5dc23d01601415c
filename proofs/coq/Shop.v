(** From two nodes to any number of stations: TH is concave, and Theorem A. *)
From Fms Require Export PairConcave.
Import ListNotations.

Definition speed (i : station) n := rate i n / visits i.
Definition works (i : station) := 0 < visits i /\ is_rate (rate i).

Lemma station_node i : works i -> node (factor i) (speed i).
Proof.
  intros (V & Z & P). unfold speed, factor. repeat split; [rewrite Z; lra | | |]; intros k; pose proof (P k); [positive | |].
  - clear H. induction k; simpl; [lra|]. specialize (P k). positive.
  - simpl. field; lra.
Qed.

Lemma G_alone i n : G [i] n = factor i n.
Proof.
  destruct n; [simpl; ring|]. cbn [G]. rewrite splits_last.
  rewrite (splits_ext n _ (fun a b => 0 * 0 + 0 * 0)), (splits_linear n 0 0 (fun _ _ => 0) (fun _ _ => 0)) by (intros; ring). ring.
Qed.

Lemma TH_alone i n : works i -> TH [i] n = speed i n.
Proof.
  intros W. destruct (station_node i W) as ((Z & _) & P & E). destruct n; [now rewrite Z|].
  unfold TH. rewrite !G_alone, <- (E n). specialize (P (S n)). field; lra.
Qed.

Lemma G_pair i others n : G (i :: others) n = total (factor i) (G others) (fun _ _ => 1) n.
Proof. cbn [G]. unfold total. apply splits_ext; intros; ring. Qed.

Lemma TH_pair i others n : TH (i :: others) n = flow (factor i) (G others) n.
Proof. destruct n; [easy|]. unfold TH. now rewrite !G_pair. Qed.

Lemma shop_induction (Q : list station -> Prop) : (forall i, works i -> Q [i]) ->
  (forall i others, works i -> is_shop others -> Q others -> Q (i :: others)) -> forall shop, is_shop shop -> Q shop.
Proof.
  intros One More. induction shop as [|i [|j rest] IH]; intros [Some All]; [easy | apply One, All; now left|].
  assert (is_shop (j :: rest)) by (split; [easy | intros; apply All; now right]). apply More; auto. apply All; now left.
Qed.

Lemma shop_node shop : is_shop shop -> node (G shop) (TH shop).
Proof.
  assert (N : forall shop, (forall k, 0 < G shop k) -> node (G shop) (TH shop)).
  { intros s P. repeat split; auto; intros k; pose proof (P k); pose proof (P (S k)); unfold TH; [positive | field; lra]. }
  revert shop. apply shop_induction.
  - intros i W. apply N. intros. rewrite G_alone. now apply station_node.
  - intros i others W _ IH. apply N. intros. rewrite G_pair. apply (ones_positive (station_node i W) IH).
Qed.

Lemma TH_concave shop : is_concave_shop shop -> concave (TH shop).
Proof.
  assert (Speed : forall i, works i -> concave (rate i) -> concave (speed i)).
  { intros i [V _] C n. specialize (C n). apply Rinv_0_lt_compat in V. unfold speed, Rdiv. nra. }
  intros [Shop Bent]. revert Bent. pattern shop. revert shop Shop. apply shop_induction.
  - intros i W Bent n. rewrite !TH_alone by easy. apply Speed, Bent; [easy | now left].
  - intros i others W Others IH Bent n. rewrite !TH_pair.
    assert (concave (speed i)) by (apply Speed, Bent; [easy | now left]).
    assert (concave (TH others)) by (apply IH; intros; apply Bent; now right).
    pose proof (station_node i W) as HA. pose proof (shop_node others Others) as HB.
    apply (flow_concave HA HB); auto; apply concave_rises; auto; [apply HA | apply HB].
Qed.

Definition rises_to (T : nat -> R) limit := Un_cv T limit /\ forall n, T n <= limit.

Lemma rises_to_ext T T' limit : (forall n, T' n = T n) -> rises_to T limit -> rises_to T' limit.
Proof.
  intros E [Tends Below]. split; [|intros; now rewrite E].
  intros eps H. destruct (Tends eps H) as [n N]. exists n. intros. rewrite E. auto.
Qed.

Lemma flow_rises_to {A a B b} alpha beta : node A a -> node B b -> alpha <= beta ->
  rises_to a alpha -> rises_to b beta -> rises_to (flow A B) alpha.
Proof.
  intros HA HB L [] []. split; [now apply (flow_tends HA HB alpha beta) | intros; now apply (flow_at_most HA HB)].
Qed.

Lemma TH_limit shop c limit : has_limit shop c limit -> rises_to (TH shop) limit.
Proof.
  intros (Shop & Top & Least & (slowest & Among & ->)).
  assert (Each : forall i, In i shop -> rises_to (speed i) (speed i (c i))).
  { intros i I. destruct (proj2 Shop i I) as [V _]. split.
    - intros eps E. exists (c i). intros n N. unfold speed, R_dist. rewrite (proj2 (Top i n I) N). apply Rabs_def1; lra.
    - intros n. apply div_le; auto. pose proof (proj1 (Top i n I)). nra. }
  assert (exists j, In j shop /\ (forall i, In i shop -> speed j (c j) <= speed i (c i)) /\ rises_to (TH shop) (speed j (c j)))
    as (j & J & Lowest & Rises).
  { clear - Shop Each. revert Each. pattern shop. revert shop Shop. apply shop_induction.
    - intros i W Each. exists i. split; [now left|]. split; [intros k [<-|[]]; lra|].
      apply (rises_to_ext (speed i)); [intros; now apply TH_alone | apply Each; now left].
    - intros i others W Others IH Each. destruct IH as (j & J & Lowest & Rises); [intros; apply Each; now right|].
      pose proof (station_node i W) as HA. pose proof (shop_node others Others) as HB. specialize (Each i (or_introl eq_refl)).
      destruct (Rle_dec (speed i (c i)) (speed j (c j))); [exists i | exists j]; (split; [simpl; auto|]);
        (split; [intros k [<-|K]; [|specialize (Lowest k K)]; lra|]).
      + apply (rises_to_ext _ _ _ (TH_pair i others)). now apply (flow_rises_to _ (speed j (c j)) HA HB).
      + apply (rises_to_ext (flow (G others) (factor i))); [intros; now rewrite TH_pair, flow_swap|].
        apply (flow_rises_to _ (speed i (c i)) HB HA); auto; lra. }
  specialize (Least j J). specialize (Lowest slowest Among). unfold speed in *.
  now replace (rate slowest (c slowest) / visits slowest) with (rate j (c j) / visits j) by lra.
Qed.
