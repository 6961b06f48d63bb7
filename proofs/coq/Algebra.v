(* Sums, quadratic forms, and the witness of convexity. *)
From mathcomp Require Import all_ssreflect all_algebra.
From mathcomp Require Import ring.
From ExactQP Require Import Definitions.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Facts.
Variable R : realFieldType.

Lemma two_neq0 : 2%:R != 0 :> R. Proof. by rewrite pnatr_eq0. Qed.

Lemma dotC n (u v : vec R n) : dot u v = dot v u.
Proof. by apply: eq_bigr => j _; rewrite mulrC. Qed.

Lemma dot_ext n (u u' v : vec R n) : (forall j, u j = u' j) -> dot u v = dot u' v.
Proof. by move=> e; apply: eq_bigr => j _; rewrite e. Qed.

Lemma dot0 n (u v : vec R n) : (forall j, u j = 0) -> dot u v = 0.
Proof. by move=> e; apply: big1 => j _; rewrite e mul0r. Qed.

Lemma dot_line n (u x d : vec R n) t : dot u (line x t d) = dot u x + t * dot u d.
Proof. by rewrite /dot mulr_sumr -big_split; apply: eq_bigr => j _ /=; rewrite /line; ring. Qed.

Lemma line_dot n (u x d : vec R n) t : dot (line x t d) u = dot x u + t * dot d u.
Proof. by rewrite dotC dot_line !(dotC u). Qed.

Lemma dot_sum n (u v w x : vec R n) : (forall j, u j + v j = w j) -> dot u x + dot v x = dot w x.
Proof. by move=> e; rewrite -big_split; apply: eq_bigr => j _ /=; rewrite -e mulrDl. Qed.

Lemma dot_unit n (k : 'I_n) (v : vec R n) : dot (fun i => (i == k)%:R) v = v k.
Proof.
by rewrite /dot (bigD1 k) //= eqxx mul1r big1 ?addr0 // => i /negbTE ->; rewrite mul0r.
Qed.

Lemma dot_ttimes m n (M : mat R m n) y x : dot (ttimes M y) x = dot y (times M x).
Proof.
rewrite /dot /ttimes; under eq_bigr do rewrite mulr_suml.
rewrite exchange_big; apply: eq_bigr => i _ /=.
by rewrite /times /dot mulr_sumr; apply: eq_bigr => j _; rewrite mulrA.
Qed.

Lemma times_line m n (M : mat R m n) x t d i :
  times M (line x t d) i = times M x i + t * times M d i.
Proof. exact: dot_line. Qed.

Lemma ttimes_line m n (M : mat R m n) y t e j :
  ttimes M (line y t e) j = ttimes M y j + t * ttimes M e j.
Proof. exact: (line_dot (fun i => M i j)). Qed.

Lemma ttimes_unit m n (M : mat R m n) k j : ttimes M (fun i => (i == k)%:R) j = M k j.
Proof. exact: (dot_unit k (fun i => M i j)). Qed.

Lemma ttimes_sym n (M : mat R n n) x j : is_symmetric M -> ttimes M x j = times M x j.
Proof. by move=> sym; apply: eq_bigr => i _; rewrite sym mulrC. Qed.

Lemma quad_line n (M : mat R n n) x t d : is_symmetric M ->
  quad M (line x t d) = quad M x + 2%:R * t * dot (times M x) d + t * t * quad M d.
Proof.
move=> sym; rewrite /quad dotC (dot_ext _ (times_line M x t d)).
rewrite -/(line (times M x) t (times M d)) line_dot !dot_line.
have -> : dot (times M d) x = dot (times M x) d.
  by rewrite dotC -dot_ttimes; apply: dot_ext => j; apply: ttimes_sym.
by rewrite (dotC x) (dotC d); ring.
Qed.

Lemma quad_ext n (M : mat R n n) x x' : (forall j, x j = x' j) -> quad M x = quad M x'.
Proof. by move=> e; apply: eq_bigr => i _; rewrite e /times !(dotC (M i)) (dot_ext _ e). Qed.

Lemma quadE n (M : mat R n n) x : quad M x = \sum_i \sum_j M i j * x i * x j.
Proof. by apply: eq_bigr => i _; rewrite mulr_sumr; apply: eq_bigr => j _; ring. Qed.

(* Any u is x + (u − x). *)
Lemma as_line n (x u : vec R n) j : u j = line x 1 (line u (-1) x) j.
Proof. by rewrite /line; ring. Qed.

Lemma quad_from n (M : mat R n n) x u : is_symmetric M ->
  quad M u = quad M x + 2%:R * (dot (times M x) u - dot (times M x) x) + quad M (line u (-1) x).
Proof. by move=> sym; rewrite (quad_ext _ (as_line x u)) quad_line // dot_line; ring. Qed.

Lemma definite_zero n (M : mat R n n) x : definite M -> quad M x = 0 -> forall j, x j = 0.
Proof. by move=> pd e j; apply/eqP; apply: contraT => /pd; rewrite e ltxx. Qed.

Lemma definite_semi n (M : mat R n n) : definite M -> semidefinite M.
Proof.
move=> pd x; case: (pickP (fun j => x j != 0)) => [j /pd /ltW //|zero].
by rewrite /quad dot0 // => j; apply/eqP/negbFE/zero.
Qed.

Lemma definite_onto n (M : mat R n n) (c : vec R n) :
  definite M -> exists z, forall j, times M z j = c j.
Proof.
move=> pd; pose N := \matrix_(i, j) M j i.
have image (v : 'rV_n) j : times M (v 0) j = (v *m N) 0 j.
  by rewrite mxE; apply: eq_bigr => i _; rewrite mxE mulrC.
have regular : N \in unitmx.
  rewrite -row_free_unit; apply: inj_row_free => v e; apply/rowP => j; rewrite mxE.
  by apply: (definite_zero pd); rewrite /quad dotC dot0 // => i; rewrite image e mxE.
by exists ((\row_j c j *m invmx N) 0) => j; rewrite image mulmxKV // mxE.
Qed.

Lemma dominant_semi n (M : mat R n n) :
  is_symmetric M -> (forall i, \sum_j `|M i j| <= 2%:R * M i i) -> semidefinite M.
Proof.
move=> sym dom x.
pose T i j := 2%:R * (M i j * x i * x j) + `|M i j| * x i ^+ 2 + `|M i j| * x j ^+ 2.
have T0 i j : 0 <= T i j.
  rewrite /T; case: (ger0P (M i j)) => sign.
    by rewrite (_ : _ + _ = M i j * (x i + x j) ^+ 2) ?(mulr_ge0 _ (sqr_ge0 _)) //; ring.
  rewrite (_ : _ + _ = - M i j * (x i - x j) ^+ 2); last by ring.
  by rewrite mulr_ge0 ?sqr_ge0 // oppr_ge0 ltW.
pose S := \sum_i \sum_j `|M i j| * x i ^+ 2.
have total : \sum_i \sum_j T i j = 2%:R * quad M x + (S + S).
  rewrite addrA {2}/S [X in _ = _ + X]exchange_big quadE mulr_sumr -!big_split /=.
  apply: eq_bigr => i _; rewrite mulr_sumr -!big_split /=.
  by apply: eq_bigr => j _; rewrite (sym j i).
have : S + S <= \sum_i \sum_j T i j.
  rewrite -big_split /=; apply: ler_sum => i _; rewrite -mulr_suml -mulrDl.
  apply: (@le_trans _ _ (T i i)); last by rewrite (bigD1 i) //= ler_addl sumr_ge0.
  rewrite (_ : T i i = (2%:R * M i i + 2%:R * `|M i i|) * x i ^+ 2); last by rewrite /T; ring.
  rewrite ler_wpmul2r ?sqr_ge0 // ler_add //; apply: le_trans (dom i) _.
  by rewrite ler_wpmul2l ?ler0n ?ler_norm.
by rewrite total ler_addr pmulr_rge0 // ltr0n.
Qed.

(* A weight of zero leaves its index out. *)
Lemma weighted_semi n (M : mat R n n) (u x : vec R n) :
  is_symmetric M -> (forall j, 0 <= u j) ->
  (forall i, u i != 0 -> \sum_j `|M i j| * u j <= 2%:R * M i i * u i) ->
  (forall j, u j = 0 -> x j = 0) -> 0 <= quad M x.
Proof.
move=> sym u0 dom out; pose N i j := u i * M i j * u j.
have back j : x j = u j * (x j / u j).
  by have [e|ne] := eqVneq (u j) 0; [rewrite e mul0r out | rewrite mulrC divfK].
have -> : quad M x = quad N (fun j => x j / u j).
  rewrite !quadE; apply: eq_bigr => i _; apply: eq_bigr => j _.
  by rewrite {1}(back i) {1}(back j) /N; move: (x i / _) (x j / _) => s t; ring.
apply: dominant_semi => [i j|i]; first by rewrite /N (sym i j); ring.
under eq_bigr do rewrite !normrM !(ger0_norm (u0 _)) -mulrA.
rewrite -mulr_sumr (_ : 2%:R * _ = u i * (2%:R * M i i * u i)); last by rewrite /N; ring.
by have [->|/dom ?] := eqVneq (u i) 0; [rewrite !mul0r | rewrite ler_wpmul2l].
Qed.

Lemma cleared_semi n (M : mat R n n) (u : vec R n) :
  is_symmetric M ->
  (forall t, u t = 0 -> exists v : vec R n,
     [/\ forall j, times M v j = 0, v t != 0 & forall s, u s = 0 -> s != t -> v s = 0]) ->
  (forall x, (forall j, u j = 0 -> x j = 0) -> 0 <= quad M x) -> semidefinite M.
Proof.
move=> sym null rest.
suff all (s : seq 'I_n) x : (forall j, u j = 0 -> j \notin s -> x j = 0) -> 0 <= quad M x.
  by move=> x; apply: (all (enum 'I_n)) => j _; rewrite mem_enum.
elim: s x => [|t s IH] x out; first by apply: rest => j /out; apply.
have [/null [v [Mv vt others]]|kept] := eqVneq (u t) 0; last first.
  apply: IH => j uj js; apply: out => //; rewrite inE negb_or js andbT.
  by apply: contraNneq kept => <-; rewrite uj.
have <- : quad M (line x (- x t / v t) v) = quad M x.
  rewrite quad_line // -(dot_ext _ (fun j => ttimes_sym x j sym)) dot_ttimes /quad.
  by rewrite !(dotC _ (times M v)) !(dot0 _ Mv) !mulr0 !addr0.
apply: IH => j uj js; rewrite /line; have [->|jt] := eqVneq j t; first by rewrite divfK // subrr.
by rewrite (others j) // (out j) ?mulr0 ?addr0 // inE negb_or jt.
Qed.
End Facts.
