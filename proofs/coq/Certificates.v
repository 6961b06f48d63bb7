(* The conditions of each certificate imply the meaning of its status. *)
From mathcomp Require Import all_ssreflect all_algebra.
From mathcomp Require Import ring.
From ExactQP Require Import Definitions Algebra.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Soundness.
Variables (R : realFieldType) (m n : nat) (pb : problem R m n).

Lemma priced_le lower upper (dual v l : R) :
  within lower upper v -> limit_of lower upper dual = Some l -> dual * v <= dual * l.
Proof.
rewrite /limit_of => /andP [above below]; case: (ltrgt0P dual) => [pos e|neg e|-> _].
- by rewrite e in below; rewrite ler_pmul2l.
- by rewrite e in above; rewrite ler_nmul2l.
- by rewrite !mul0r.
Qed.

Lemma tight_le lower upper (dual v at_x : R) :
  within lower upper v -> tight lower upper dual at_x -> dual * v <= dual * at_x.
Proof. by move=> inside [->|]; [rewrite !mul0r | apply: priced_le]. Qed.

Lemma optimal_sound x value y w :
  is_symmetric (P pb) -> optimal_certificate pb x value y w -> Optimal pb x value.
Proof.
move=> sym [fx ty tw stationary <- psd]; split=> // u [rows bounds].
have balance v : dot (times (P pb) x) v = - (dot (q pb) v + dot y (times (C pb) v) + dot w v).
  apply/eqP; rewrite -addr_eq0 -dot_ttimes /dot -!big_split /=; apply/eqP/big1 => j _.
  by rewrite -!mulrDl !addrA stationary mul0r.
rewrite -subr_ge0 /objective (quad_from x u sym) !balance.
rewrite (_ : _ - _ = quad (P pb) (line u (-1) x) / 2%:R
  + (dot y (times (C pb) x) - dot y (times (C pb) u)) + (dot w x - dot w u)); last by field.
rewrite addr_ge0 ?(addr_ge0 (divr_ge0 _ _)) ?ler0n // subr_ge0; apply: ler_sum => i _.
  exact: tight_le (rows i) (ty i).
exact: tight_le (bounds i) (tw i).
Qed.

Lemma not_crossed lower upper (v : R) : within lower upper v -> ~~ crossed lower upper.
Proof. by case: lower upper => [l|] [u|] //= /andP [lv vu]; rewrite -leNgt (le_trans lv). Qed.

Lemma infeasible_sound : infeasible_certificate pb -> Infeasible pb.
Proof.
move=> proof x [rows bounds]; case: proof => [i|j|y l w k yl wk cancels].
- exact/negP/not_crossed/rows.
- exact/negP/not_crossed/bounds.
apply/negP; rewrite -leNgt -(dot0 x cancels) -(dot_sum x (fun j => erefl)) dot_ttimes.
apply: ler_add; apply: ler_sum => i _; first exact: priced_le (rows i) (yl i).
exact: priced_le (bounds i) (wk i).
Qed.

Lemma within_along lower upper (v t rate : R) :
  0 <= t -> within lower upper v -> stays lower upper rate -> within lower upper (v + t * rate).
Proof.
move=> t0 /andP [above below] /andP [rises falls]; apply/andP; split.
  by case: lower above rises => //= l lv ?; rewrite (le_trans lv) // ler_addl mulr_ge0.
by case: upper below falls => //= u vu ?; rewrite (le_trans _ vu) // ger_addl mulr_ge0_le0.
Qed.

Lemma unbounded_sound x d : is_symmetric (P pb) -> unbounded_certificate pb x d -> Unbounded pb.
Proof.
move=> sym [[rows bounds] flat descent sr sb] bound.
pose gap := `|objective pb x - bound| + 1; pose t := gap / - dot (q pb) d.
have t0 : 0 <= t by rewrite divr_ge0 ?addr_ge0 // oppr_ge0 ltW.
exists (line x t d); first by split=> i; rewrite ?times_line; apply: within_along.
have -> : objective pb (line x t d) = objective pb x - gap.
  rewrite /objective quad_line // -(dot_ext _ (fun j => ttimes_sym x j sym)) dot_ttimes.
  rewrite [quad _ d]/quad !(dotC _ (times _ d)) !(dot0 _ flat) dot_line !mulr0 !addr0.
  by rewrite /t invrN mulrN mulNr divfK ?ltr0_neq0 //; set half := _ / _; ring.
by rewrite ltr_subl_addr -ltr_subl_addl (le_lt_trans (ler_norm _)) // ltr_addl.
Qed.

Lemma nonconvex_sound d : is_symmetric (P pb) -> nonconvex_certificate pb d -> Nonconvex pb.
Proof.
move=> sym down; exists d, d; rewrite -subr_lt0 /objective !quad_line // !dot_line.
rewrite (_ : _ - _ = quad (P pb) d / 2%:R); last by field.
by rewrite pmulr_llt0 // invr_gt0 ltr0n.
Qed.
End Soundness.
