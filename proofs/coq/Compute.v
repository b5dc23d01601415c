(** Real numbers do not compute. So [show] unfolds a definition of Statements.v into its arithmetic,
    and does that arithmetic in the rationals. *)
From Coq Require Import QArith Reals List.
From Fms Require Export Statements.

Ltac rational e :=
  lazymatch e with
  | IZR ?z => constr:(inject_Z z)
  | Rplus ?a ?b => combined Qplus a b
  | Rminus ?a ?b => combined Qminus a b
  | Rmult ?a ?b => combined Qmult a b
  | Rdiv ?a ?b => combined Qdiv a b
  end
with combined operation a b :=
  let x := rational a in let y := rational b in eval vm_compute in (Qred (operation x y)).

Ltac show e :=
  let unfolded := eval cbv -[IZR Rplus Rminus Rmult Rdiv] in e in
  let value := rational unfolded in
  let top := eval vm_compute in (Qnum value) in let bottom := eval vm_compute in (Zpos (Qden value)) in
  idtac "value" top bottom.
