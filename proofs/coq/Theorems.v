(** Each statement of Statements.v, from the lemmas of the other files. *)
From Fms Require Import Pallets Limits Shop.
Import ListNotations.

Theorem theorem_C_i_and_ii_holds : theorem_C_i_and_ii.
Proof. split; [now apply F_box | now apply F_pallet]. Qed.

Theorem theorem_C_iii_holds : theorem_C_iii.
Proof.
  intros T lam HT Up Hlam [|s] h t y Some Rate Y x error D; [lia|].
  pose proof (F_range HT Hlam (S s) h). pose proof (F_positive HT Hlam s h). pose proof (F_below_rate HT Up Hlam s h).
  apply contraction; auto; unfold x; lra.
Qed.

Theorem shop_has_rates_holds : shop_has_rates.
Proof. intros shop H. apply (shop_node shop H). Qed.

Theorem shop_is_concave_holds : shop_is_concave.
Proof. intros shop H. split; [apply concave_rises; [apply shop_has_rates_holds, H|]|]; now apply TH_concave. Qed.

Theorem theorem_A_holds : theorem_A.
Proof. exact TH_limit. Qed.

Theorem theorem_1_i_holds : theorem_1_i.
Proof. exact many_arrivals. Qed.

Theorem theorem_1_ii_holds : theorem_1_ii.
Proof.
  intros shop c limit h H. exists (TH shop).
  split; [intros; apply many_arrivals, shop_has_rates_holds, H | apply (TH_limit _ _ _ H)].
Qed.

Theorem theorem_1_iii_holds : theorem_1_iii.
Proof.
  intros shop c limit lam h H Hlam. destruct (TH_limit _ _ _ H).
  apply many_pallets; auto. apply shop_has_rates_holds, H.
Qed.

Theorem theorem_1_iv_holds : theorem_1_iv.
Proof. intros T lam s HT Hlam. now apply many_boxes. Qed.

Theorem theorem_2_i_holds : theorem_2_i.
Proof. split; [now apply boxes_rise | now apply boxes_concave]. Qed.

Theorem theorem_2_ii_holds : theorem_2_ii.
Proof. split; [now apply trade_rises | now apply trade_concave]. Qed.

Theorem theorem_2_iii_holds : theorem_2_iii.
Proof. intros T lam h HT Up Hlam. now apply pallets_rise. Qed.

Theorem concavity_in_pallets_holds : concavity_in_pallets.
Proof. intros T lam h HT Up Bent Hlam. now apply pallets_concave. Qed.

Theorem corollary_1_ii_holds : corollary_1_ii.
Proof. intros T lam s h HT Up Hlam. now apply bounds. Qed.

Lemma servers_are_concave mu c : 0 < mu -> (1 <= c)%nat ->
  let T n := mu * INR (Nat.min n c) in is_rate T /\ nondecreasing T /\ concave T.
Proof.
  intros M C T. unfold T. repeat split; [simpl; ring | | |]; intros n.
  - pose proof (lt_0_INR (Nat.min (S n) c) ltac:(lia)). positive.
  - pose proof (le_INR (Nat.min n c) (Nat.min (S n) c) ltac:(lia)). nra.
  - pose proof (le_INR (Nat.min (S (S n)) c + Nat.min n c) (Nat.min (S n) c + Nat.min (S n) c) ltac:(lia)) as L.
    rewrite !plus_INR in L. nra.
Qed.

Theorem bounds_15_holds : bounds_15.
Proof. intros mu c lam s h M C Hlam T. destruct (servers_are_concave mu c M C) as (HT & Up & _). apply (bounds HT Up Hlam). Qed.

Theorem design_bounds_holds : design_bounds.
Proof.
  intros T lam s h s' h' HT Up Hlam. split; [|now apply dominated].
  destruct s; [lia|]. pose proof (F_below_rate HT Up Hlam s h). lra.
Qed.

Theorem waits_fall_holds : waits_fall.
Proof.
  intros T lam [|s] h HT Up Hlam Some; [lia|]. split; [intros; now apply prompt_rises | now apply mean_wait_falls].
Qed.

Theorem example_holds : example.
Proof.
  assert (M : forall i, In i cell -> 0 < visits i /\ is_rate (rate i) /\ nondecreasing (rate i) /\ concave (rate i)).
  { intros i [<-|[<-|[]]]; repeat split; try intros [|[|[|n]]]; simpl; lra. }
  assert (C : is_concave_shop cell) by (split; [split; [easy|] |]; intros i I; specialize (M i I); tauto).
  split; [easy|]. split; [|split; [apply shop_has_rates_holds, C | now apply shop_is_concave_holds]].
  split; [apply C|]. split; [|split].
  - intros i n [<-|[<-|[]]]; destruct n as [|[|[|n]]]; simpl; split; try lra; lia.
  - intros i [<-|[<-|[]]]; simpl; lra.
  - exists (machines 1 2). split; [now left | simpl; lra].
Qed.
