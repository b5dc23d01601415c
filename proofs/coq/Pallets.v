(** (12) is concave in the pallets, at every number of boxes.

    Follow three systems with the rates sigma - d, sigma and sigma + d as boxes are added. Their throughputs are
    x - a - d, x and x + b + d. At every number of boxes, [easy] or [hard] holds, and each gives b <= a. *)
From Fms Require Export Order.

Definition margin lam sigma d x a b :=
  (1 - d / sigma) * a - (1 + d / sigma) * b - a * b * (1 / (sigma - x) + 1 / (lam - x)).
Definition easy (a b : R) := b <= 0 /\ b <= a.
Definition hard lam sigma d x a b := 0 < a /\ 0 < b /\ 0 <= margin lam sigma d x a b.
Definition holds lam sigma d low x high :=
  easy (x - low - d) (high - x - d) \/ hard lam sigma d x (x - low - d) (high - x - d).

Lemma hard_gives lam sigma d x a b : 0 <= d -> 0 < x < lam -> x < sigma -> hard lam sigma d x a b ->
  b <= a /\ d / sigma < 1.
Proof.
  intros D X S (A & B & M). unfold margin in M. assert (0 <= d / sigma) by nonneg.
  assert (0 < a * b * (1 / (sigma - x) + 1 / (lam - x))) by positive. split; nra.
Qed.

(** ** With no boxes *)

Definition room lam rate d x := (rate - x) * (rate - x + lam - x) - d * (x - (rate - x)).

Lemma room_next lam rate d x : 0 <= x <= rate -> x < lam -> 0 <= d ->
  0 <= room lam rate d x -> 0 <= room lam (rate + d) d (step lam (rate + d) x).
Proof.
  intros X L D W. put rate x u. set (t := u + d). assert (0 <= t) by (unfold t; lra).
  set (left := lam * (u * lam - x * t) + t * t * (x + t + d)).
  replace (room _ _ _ _) with ((x + t) * left / ((lam + t) * (lam + t))) by (unfold room, step, left, t; field; lra).
  assert (0 <= left); [|nonneg].
  destruct (Rle_dec (x * t) (u * lam)); [unfold left; nonneg|].
  replace left with (lam * room lam (x + u) d x + t * (x * t - u * lam) + t * t * (t + d))
    by (unfold left, room, t; ring). nonneg.
Qed.

Lemma room_smaller lam rate d e x : 0 <= x <= rate -> x < lam -> 0 <= e <= d ->
  0 <= room lam rate d x -> 0 <= room lam rate e x.
Proof.
  unfold room; intros. assert (0 <= (rate - x) * (rate - x + lam - x)) by nonneg.
  destruct (Rle_dec x (rate - x)); nra.
Qed.

Lemma start lam sigma d p : 0 <= p < lam -> p < sigma -> 0 <= d ->
  let x := step lam sigma p in 0 <= room lam sigma d x -> holds lam sigma d p x (step lam (sigma + d) x).
Proof.
  intros P S D x W. set (a := x - p - d). set (b := step lam (sigma + d) x - x - d).
  assert (X : 0 < x < lam) by (split; [apply step_positive | apply step_range]; lra).
  assert (U : x < sigma) by (apply step_below; lra).
  destruct (Rle_dec b 0) as [B|B]; [left | right]; fold a b.
  - assert (a - b = (lam - x) * room lam sigma d x / (x * (lam + sigma - x + d))).
    { unfold a, b, room, x, step. clear - P S D. above lam p l. above sigma p i. field. nonzero. }
    assert (0 <= (lam - x) * room lam sigma d x / (x * (lam + sigma - x + d))) by nonneg. split; lra.
  - set (m := lam + sigma - x). set (k := 1 / (sigma - x) + 1 / (lam - x)).
    set (epsilon := lam * (lam - x) / (m * (m + d))).
    set (second := k * (1 - epsilon) - (1 + x / m) / sigma).
    assert (Q : 0 <= a * x / m - b /\ 0 <= (sigma - x + lam - x) / m - epsilon /\ 0 <= second).
    { unfold second, epsilon, k, m, a, b, x, step. clear - P S D. above lam p l. above sigma p i. repeat split; signs. }
    assert (E : margin lam sigma d x a b
      = d * (((sigma - x + lam - x) / m - epsilon) + a * second + (a * x / m - b) / sigma)).
    { unfold margin, second, epsilon, k, m, a, b, x, step. clear - P S D. above lam p l. above sigma p i. field. nonzero. }
    assert (0 < m) by (unfold m; lra). destruct Q as (Q1 & Q2 & Q3).
    assert (0 < a). { assert (0 < x / m) by positive. unfold Rdiv in *. nra. }
    repeat split; try lra. rewrite E. nonneg.
Qed.

(** ** A box keeps one of the two *)

Lemma easy_box lam sigma d low x high :
  0 <= low <= sigma - d -> low <= x <= high -> high < lam -> x <= sigma -> easy (x - low - d) (high - x - d) ->
  let x' := step lam sigma x in easy (x' - step lam (sigma - d) low - d) (step lam (sigma + d) high - x' - d).
Proof.
  intros L X H S [B A] x'. unfold easy, x', step. put high x beta. above lam (x + beta) l. put x low alpha.
  destruct (Rle_dec alpha d).
  - put sigma (low + d) i. put d alpha q. put alpha beta p. split; signs.
  - put sigma (low + alpha) i. put alpha d q. put d beta p. split; signs.
Qed.

Lemma hard_core delta y z kappa : 0 <= delta < 1 -> 0 < y -> 1 <= kappa <= z - y ->
  let a := (1 - delta * delta) / y - delta in let b := (1 - delta * delta) / z - delta in
  b < a /\ (0 < b -> a * b * kappa <= (1 - delta) * a - (1 + delta) * b).
Proof.
  intros D Y K a b. assert (b < a).
  { assert (0 < 1 - delta * delta) by nra.
    assert ((1 - delta * delta) / z < (1 - delta * delta) / y) by (apply div_lt; nra). unfold a, b; lra. }
  split; [easy|]. intros B. put z (y + 1) r. set (z := y + 1 + r) in *. assert (0 < z) by (unfold z; lra).
  assert (E : (1 - delta) * a - (1 + delta) * b
    = a * b * (1 + r) + delta * (a * y * (delta * (1 + r) + r * z) + y * (r + delta * delta + delta * z)) / (y * z)).
  { unfold a, b, z. field; lra. }
  assert (0 <= delta * (a * y * (delta * (1 + r) + r * z) + y * (r + delta * delta + delta * z)) / (y * z)) by nonneg.
  assert (0 < a * b) by positive. unfold z in K. nra.
Qed.

Lemma hard_box lam sigma d x a b : 0 <= d -> 0 < x < lam -> x < sigma -> x + b + d < lam -> hard lam sigma d x a b ->
  holds lam sigma d (step lam (sigma - d) (x - a - d)) (step lam sigma x) (step lam (sigma + d) (x + b + d)).
Proof.
  intros D X S L H. destruct (hard_gives _ _ _ _ _ _ D X S H) as [_ Small]. destruct H as (A & B & M).
  set (u := sigma - x). set (m := lam + sigma - x). set (delta := d / sigma) in *. set (x' := step lam sigma x).
  assert (0 < u /\ 0 < m /\ 0 < m - b) as (? & ? & ?) by (unfold u, m; lra). assert (0 <= delta) by (unfold delta; nonneg).
  assert (d < sigma). { replace d with (delta * sigma) by (unfold delta; field; lra). nra. }
  set (y := (1 + delta) * u * (m + a) / (lam * a)). set (z := (1 - delta) * u * (m - b) / (lam * b)).
  set (kappa := 1 + u * sigma / (lam * (lam - x))). set (idle := sigma - x').
  assert (I : 0 < idle) by (pose proof (step_below lam sigma x); unfold idle, x'; lra).
  assert (K : 1 <= kappa <= z - y).
  { assert (z - y - kappa = u * m * margin lam sigma d x a b / (lam * a * b)) by (unfold z, y, kappa, margin, delta, u, m; field; lra).
    assert (0 <= u * m * margin lam sigma d x a b / (lam * a * b)) by nonneg.
    assert (0 <= u * sigma / (lam * (lam - x))) by nonneg. unfold kappa in *; lra. }
  destruct (hard_core delta y z kappa) as [Less Keeps]; [lra | unfold y; positive | easy |].
  unfold holds, easy, hard, margin. fold delta.
  replace (1 / (sigma - x') + 1 / (lam - x')) with (kappa / idle).
  2:{ unfold kappa, idle, x', u, step. clear - X S. above lam x l. above sigma x i. field. nonzero. }
  replace (x' - _ - d) with (idle * ((1 - delta * delta) / y - delta)) by (unfold idle, x', y, delta, step, u, m in *; field; lra).
  replace (_ - x' - d) with (idle * ((1 - delta * delta) / z - delta)) by (unfold idle, x', z, delta, step, u, m in *; field; lra).
  set (a' := _ / y - delta) in *. set (b' := _ / z - delta) in *. clearbody a' b' idle kappa delta. clear - I Less Keeps.
  destruct (Rle_dec b' 0); [left; split; nra | right]. repeat split; try nra.
  replace (_ - _ - _) with (idle * ((1 - delta) * a' - (1 + delta) * b' - a' * b' * kappa)) by (field; lra). nonneg.
Qed.

Section Concave.
  Context {T : nat -> R} {lam : R} (HT : is_rate T) (Hup : nondecreasing T) (Hbent : concave T) (Hlam : 0 < lam).
  Local Notation F := (F T lam).
  Let range := F_range HT Hlam.
  Let at_most := F_at_most_rate HT Hup Hlam.

  Lemma room_always s : 0 <= room lam (T (S s)) (T (S s) - T s) (F (S s) 0).
  Proof.
    assert (N : forall s, 0 <= room lam (T s) (T (S s) - T s) (F s 0) ->
      0 <= room lam (T (S s)) (T (S s) - T s) (F (S s) 0)).
    { intros k W. pose proof (range k O). pose proof (at_most k O). pose proof (Hup k).
      apply room_next in W; try lra. rewrite F_pallet by auto. now replace (T k + _) with (T (S k)) in W by ring. }
    induction s; apply N.
    - unfold room; simpl. rewrite (proj1 HT). lra.
    - pose proof (range (S s) O). pose proof (at_most (S s) O). pose proof (Hup (S s)). pose proof (Hbent s).
      eapply room_smaller; [| | | exact IHs]; lra.
  Qed.

  Lemma pallets_concave h : concave (fun s => F s h).
  Proof.
    intros s. set (sigma := T (S s)). set (d := sigma - T s).
    assert (D : 0 <= d /\ T s = sigma - d /\ sigma <= T (S (S s)) <= sigma + d).
    { pose proof (Hup s). pose proof (Hup (S s)). pose proof (Hbent s). unfold d, sigma; lra. }
    pose proof (proj2 HT s : 0 < sigma) as Sigma.
    assert (Facts : forall h, 0 <= F s h <= sigma - d /\ F s h <= F (S s) h <= F (S (S s)) h /\ 0 < F (S s) h < sigma).
    { intros k. pose proof (range s k). pose proof (at_most s k). pose proof (F_positive HT Hlam s k).
      pose proof (pallets_rise HT Hup Hlam k s). pose proof (pallets_rise HT Hup Hlam k (S s)).
      pose proof (F_below_rate HT Hup Hlam s k). unfold sigma in *. cbv beta in *. lra. }
    assert (I : exists high, F (S (S s)) h <= high < lam /\ holds lam sigma d (F s h) (F (S s) h) high).
    { induction h as [|h (high & High & Holds)].
      - exists (step lam (sigma + d) (F (S s) 0)). pose proof (range (S s) O). pose proof (range s O). split.
        + rewrite (F_pallet HT Hlam (S s)). split; [apply step_rises | apply step_range]; lra.
        + pose proof (room_always s) as W. specialize (Facts O). rewrite F_pallet in W |- * by auto.
          fold sigma. apply start; auto; lra.
      - exists (step lam (sigma + d) high). specialize (Facts h). rewrite !F_box by auto. fold sigma. split.
        + split; [apply step_rises | apply step_range]; lra.
        + replace (T s) with (sigma - d) by lra. destruct Holds as [E|H]; [left; apply easy_box; auto; lra|].
          apply hard_box in H; try lra.
          replace (F (S s) h - (F (S s) h - F s h - d) - d) with (F s h) in H by ring.
          now replace (F (S s) h + (high - F (S s) h - d) + d) with high in H by ring. }
    destruct I as (high & High & [[_ E]|H]); [lra|]. specialize (Facts h). apply hard_gives in H; lra.
  Qed.
End Concave.
