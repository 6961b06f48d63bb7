(* The executable test of a run of the method. It solves nothing: each step brings its z, r and t. *)
From Coq Require Import ZArith QArith.
From mathcomp Require Import all_ssreflect.
From ExactQP Require Import Checker.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Close Scope Q_scope.

(* Minimise ½xᵀAx + qᵀx subject to Bx + b ≥ 0, or = 0 where the row is marked. *)
Record form := Form { fA : seq sparse; fq : seq Q; fB : seq sparse; fb : seq Q; fE : seq bool }.

(* The vectors y and r have an entry for every row. e says that row p enters negated. *)
Inductive stage :=
| AtPair (x y : seq Q) (W : seq nat)
| AtTriple (x y : seq Q) (W : seq nat) (p : nat) (e : bool)
| AtRefutation.

Inductive outcome := Adds | Removes (j : nat) | Refutes.
Inductive move := Moves (p : nat) (e : bool) (z r : seq Q) (t : Q) (o : outcome) | Purges (j : nat).

Section Steps.
Variable gcd : Z -> Z -> Z.
Notation add := (add gcd).
Notation product := (product gcd).

Definition one := Qmake 1 1.
Definition minus := mul (Qmake (-1) 1).

(* The method's rows, in the order of docs/formats.md. *)
Definition above (v : sparse) l (u : option Q) := (v, minus l, if u is Some h then eq l h else false).
Definition below (v : sparse) u := ([seq (e.1, minus e.2) | e <- v], u : Q, false).
Definition lower_side v l u := if l is Some l then [:: above v l u] else [::].
Definition upper_side v (l u : option Q) :=
  match l, u with
  | Some l, Some u => if eq l u then [::] else [:: below v u]
  | None, Some u => [:: below v u]
  | _, None => [::]
  end.

Definition form_of (D : data) :=
  let of_rows side := flatten
    [seq side (row (dC D) i) (limit (dlo D) i) (limit (dup D) i) | i <- iota 0 (rows_of D)] in
  let of_bounds side := flatten
    [seq side [:: (N.of_nat j, one)] (limit (dlb D) j) (limit (dub D) j) | j <- iota 0 (variables_of D)] in
  let first v l u := [:: head ([::], zero, false) (lower_side v l u ++ upper_side v l u)] in
  let second v l u := behead (lower_side v l u ++ upper_side v l u) in
  let rows := of_rows first ++ of_rows second ++ of_bounds lower_side ++ of_bounds upper_side in
  Form (dP D) (dq D) [seq h.1.1 | h <- rows] [seq h.1.2 | h <- rows] [seq h.2 | h <- rows].

Variable F : form.
Notation m := (size (fB F)).
Notation n := (size (fq F)).

(* In lowest terms, if gcd is what it is meant to be. *)
Definition reduced a :=
  let d := gcd (Qnum a) (Zpos (Qden a)) in
  let short := Qmake (Z.div (Qnum a) d) (Z.to_pos (Z.div (Zpos (Qden a)) d)) in
  if eq short a then short else a.
Definition moved k v t (d : nat -> Q) := mkseq (fun i => reduced (add (at_ v i) (mul t (d i)))) k.
Definition rate p r i := add (if i == p then one else zero) (minus (at_ r i)).
Definition oriented (e : bool) a := if e then minus a else a.
Definition is_equality i := nth false (fE F) i.
Definition slack x i := add (product (fB F) x i) (at_ (fb F) i).
Definition only_on (W : seq nat) y := (size y == m) && every m (fun i => (i \in W) || is_zero (at_ y i)).
Definition zero_on (W : seq nat) (v : nat -> Q) := every m (fun i => (i \in W) ==> is_zero (v i)).

Definition directions_ok W p z r :=
  let Br := combine gcd r (fB F) in
  [&& size z == n, only_on W r,
      every n (fun j => eq (add (product (fA F) z j) (entry gcd Br j)) (entry gcd (row (fB F) p) j))
    & zero_on W (product (fB F) z)].

Definition blocks_ok e r i := ~~ is_equality i && lt zero (oriented e (at_ r i)).
Definition ratios_ok y e r t := every m (fun i => blocks_ok e r i ==> le (mul t (at_ r i)) (at_ y i)).

Definition outcome_ok x y p e z r t o :=
  let curvature := product (fB F) z p in
  let after := add (slack x p) (mul t curvature) in
  match o with
  | Adds => [&& ~~ is_zero curvature, is_zero after & ratios_ok y e r t]
  | Removes j =>
      [&& j < m, blocks_ok e r j, eq (mul t (at_ r j)) (at_ y j), ratios_ok y e r t
        & is_zero curvature || lt zero curvature && lt (oriented e after) zero]
  | Refutes => [&& is_zero curvature, is_zero t & every m (fun i => ~~ blocks_ok e r i)]
  end.

Definition step_ok s move :=
  match s, move with
  | AtPair x y W, Moves p e z r t o =>
      [&& p < m, e ==> is_equality p, lt (oriented e (slack x p)) zero, directions_ok W p z r
        & outcome_ok x y p e z r t o]
  | AtTriple x y W aim negated, Moves p e z r t o =>
      [&& aim == p, negated == e, directions_ok W p z r & outcome_ok x y p e z r t o]
  | (AtPair _ y W | AtTriple _ y W _ _), Purges j =>
      [&& j < m, j \in W, ~~ is_equality j & is_zero (at_ y j)]
  | AtRefutation, _ => false
  end.

Definition without (W : seq nat) j := [seq i <- W | i != j].

Definition next s move :=
  match s, move with
  | (AtPair x y W | AtTriple x y W _ _), Moves p e z r t o =>
      let x' := moved n x t (at_ z) in let y' := moved m y t (rate p r) in
      match o with
      | Adds => AtPair x' y' (p :: W)
      | Removes j => AtTriple x' y' (without W j) p e
      | Refutes => AtRefutation
      end
  | AtPair x y W, Purges j => AtPair x y (without W j)
  | AtTriple x y W p e, Purges j => AtTriple x y (without W j) p e
  | AtRefutation, _ => s
  end.

(* Each row comes with a z that moves it, and none of the rows after it. So they are independent. *)
Fixpoint independent_ok (rows : seq (nat * seq Q)) :=
  if rows is (p, z) :: rest then
    [&& p < m, size z == n, ~~ is_zero (product (fB F) z p),
        zero_on (unzip1 rest) (product (fB F) z) & independent_ok rest]
  else true.

Definition start_ok x y rows :=
  let By := combine gcd y (fB F) in
  [&& size x == n, independent_ok rows, zero_on (unzip1 rows) (slack x), only_on (unzip1 rows) y &
      every n (fun j => eq (add (product (fA F) x j) (at_ (fq F) j)) (entry gcd By j))
      && every m (fun i => is_equality i || le zero (at_ y i))].

Definition finished_ok s :=
  match s with
  | AtPair x _ _ => every m (fun i => if is_equality i then is_zero (slack x i) else le zero (slack x i))
  | AtTriple _ _ _ _ _ => false
  | AtRefutation => true
  end.

Fixpoint steps_ok s moves :=
  if moves is move :: rest then step_ok s move && steps_ok (next s move) rest else finished_ok s.

Definition run_ok x y rows moves := start_ok x y rows && steps_ok (AtPair x y (unzip1 rows)) moves.
End Steps.
