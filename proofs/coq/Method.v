(* Lemmas 1 to 3, and the end of every run. *)
From mathcomp Require Import all_ssreflect all_algebra.
From mathcomp Require Import ring.
From ExactQP Require Import Definitions Algebra.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Method.
Variables (R : realFieldType) (m n : nat) (L : lq R m n).
Hypothesis convex : strictly_convex L.
Let sym := convex.1.
Let pd := convex.2.
Implicit Types (W : {set 'I_m}) (x z : vec R n) (y r : vec R m) (p : 'I_m).

Lemma dot_outside W y (v : vec R m) : zero_outside W y -> {in W, forall i, v i = 0} -> dot y v = 0.
Proof.
move=> out inside; apply: big1 => i _.
by case: (boolP (i \in W)) => [/inside|/out] ->; rewrite ?mulr0 ?mul0r.
Qed.

Lemma dot_only W p y (v : vec R m) :
  zero_outside (p |: W) y -> {in W, forall i, v i = 0} -> dot y v = y p * v p.
Proof.
move=> out inside; rewrite /dot (bigD1 p) //= big1 ?addr0 // => i ip.
case: (boolP (i \in W)) => [/inside ->|iW]; first by rewrite mulr0.
by rewrite out ?mul0r // !inE negb_or ip.
Qed.

Lemma ratesE p r i : rates p r i = line (fun i => (i == p)%:R) (-1) r i.
Proof. by rewrite /rates /line mulN1r. Qed.

Lemma dot_rates p r v : dot (rates p r) v = v p - dot r v.
Proof. by rewrite (dot_ext _ (ratesE p r)) line_dot dot_unit mulN1r. Qed.

Lemma ttimes_rates W p z r j : directions L W p z r -> ttimes (B L) (rates p r) j = times (A L) z j.
Proof. by case=> _ e _; rewrite [LHS](dot_rates p r (fun i => B L i j)) -e addrK. Qed.

Lemma g_line p x t z : g L p (line x t z) = g L p x + t * dot (B L p) z.
Proof. by rewrite /g dot_line; ring. Qed.

Lemma curvature W p z r : directions L W p z r -> dot (B L p) z = quad (A L) z.
Proof.
by case=> out e flat; rewrite -(dot_sum z e) dot_ttimes (dot_outside out flat) addr0 dotC.
Qed.

Lemma curvature_ge0 W p z r : directions L W p z r -> 0 <= dot (B L p) z.
Proof. by move/curvature ->; apply: definite_semi. Qed.

Lemma flat_zero W p z r : directions L W p z r -> dot (B L p) z = 0 -> forall j, z j = 0.
Proof. by move/curvature ->; apply: definite_zero. Qed.

Lemma flat_dependent W p z r :
  directions L W p z r -> dot (B L p) z = 0 -> forall j, ttimes (B L) (rates p r) j = 0.
Proof. by move=> d /(flat_zero d) z0 j; rewrite (ttimes_rates _ d) /times dotC dot0. Qed.

(* The bordering lemma, by taking in one row at a time. *)
Lemma bordered (s : seq 'I_m) (c : vec R n) : exists z r,
  [/\ zero_outside [set i in s] r, forall j, times (A L) z j + ttimes (B L) r j = c j
    & forall i, i \in [set i in s] -> dot (B L i) z = 0].
Proof.
elim: s c => [|k s IH] c.
  have [z e] := definite_onto c pd; exists z, (fun=> 0); split=> // [j|i]; last by rewrite inE.
  by rewrite e [ttimes _ _ _](dot0 (fun i => B L i j)) ?addr0.
have [z [r [out e flat]]] := IH c; have [z1 [r1 d]] := IH (B L k).
pose t := - dot (B L k) z / dot (B L k) z1.
exists (line z t z1), (line r (- t) (rates k r1)); split.
- move=> i; rewrite !inE negb_or => /andP [/negbTE ik outside]; case: d => out1 _ _.
  by rewrite /line /rates ik out ?out1 ?inE // subrr mulr0 addr0.
- by move=> j; rewrite times_line ttimes_line (ttimes_rates _ d) -e; ring.
have [out1 _ flat1] := d; move=> i; rewrite !inE dot_line => /orP [/eqP ->|inside]; last first.
  by rewrite flat ?flat1 ?inE // mulr0 addr0.
have [c0|?] := eqVneq (dot (B L k) z1) 0; last by rewrite divfK // subrr.
have := dot0 z (flat_dependent d c0).
by rewrite dot_ttimes dot_rates (dot_outside out1 flat) subr0 c0 mulr0 addr0.
Qed.

Lemma directions_exist W p : exists z r, directions L W p z r.
Proof.
have [z [r]] := bordered (enum W) (B L p).
rewrite (_ : [set i in enum W] = W); first by exists z, r.
by apply/setP => i; rewrite inE mem_enum.
Qed.

Lemma start_exists : exists x, S_pair L x (fun=> 0) set0.
Proof.
have [x e] := definite_onto (a L) pd; exists x; split=> [y out _ i|i|]; rewrite ?inE //.
  by rewrite out ?inE.
by split=> // j; rewrite e subrr [ttimes _ _ _](dot0 (fun i => B L i j)).
Qed.

Lemma independent_subset W W' : W' \subset W -> independent L W -> independent L W'.
Proof.
move=> /subsetP sub free y out; apply: free => i iW; apply: out.
by apply: contra iW; apply: sub.
Qed.

Lemma outside_widen W p y : zero_outside W y -> zero_outside (p |: W) y.
Proof. by move=> out i; rewrite !inE negb_or => /andP [_ /out]. Qed.

Lemma outside_narrow W j y : zero_outside W y -> y j = 0 -> zero_outside (W :\ j) y.
Proof. by move=> out yj i; rewrite !inE negb_and negbK => /orP [/eqP ->|/out]. Qed.

Lemma outside_drop W p j y :
  zero_outside (p |: W) y -> y j = 0 -> zero_outside (p |: W :\ j) y.
Proof.
move=> out yj i; rewrite !inE negb_or negb_and negbK => /andP [ip /orP [/eqP -> //|iW]].
by apply: out; rewrite !inE negb_or ip.
Qed.

Lemma independent_from W p y :
  independent L W -> zero_outside (p |: W) y -> (forall j, ttimes (B L) y j = 0) -> y p = 0 ->
  forall i, y i = 0.
Proof.
move=> free out cancels yp; apply: free cancels => i iW.
by have [->|ip] := eqVneq i p => //; apply: out; rewrite !inE negb_or ip.
Qed.

Lemma independent_add W p z r :
  independent L W -> directions L W p z r -> dot (B L p) z != 0 -> independent L (p |: W).
Proof.
move=> free [_ _ flat] c y out cancels; apply: (independent_from free out cancels).
have /eqP := dot0 z cancels; rewrite dot_ttimes (dot_only out flat).
by rewrite mulf_eq0 (negbTE c) orbF => /eqP.
Qed.

Lemma blocking_in W p z r j : directions L W p z r -> 0 < r j -> j \in W.
Proof. by case=> out _ _; apply: contraTT => /out ->; rewrite ltxx. Qed.

Lemma independent_remove W p z r j :
  independent L W -> p \notin W -> directions L W p z r -> 0 < r j ->
  independent L (p |: W :\ j).
Proof.
move=> free pW d rj; have [c0|c] := eqVneq (dot (B L p) z) 0; last first.
  by apply: independent_subset (independent_add free d c); apply/setUS/subsetDl.
move=> y out cancels; have [outr _ _] := d.
have jp : j != p by apply: contraNneq pW => <-; apply: blocking_in d rj.
have wide : zero_outside (p |: W) y.
  by move=> i; rewrite !inE negb_or => /andP [ip iW]; rewrite out // !inE (negbTE iW) andbF orbF.
apply: (independent_from free wide cancels).
have /(_ j) : forall i, line y (- y p) (rates p r) i = 0.
  apply: free => [i iW|k]; last by rewrite ttimes_line cancels (flat_dependent d) // mulr0 addr0.
  rewrite /line /rates outr // subr0; have [->|ip] := eqVneq i p; first by rewrite mulr1 subrr.
  by rewrite mulr0 addr0 wide // !inE negb_or ip.
rewrite /line /rates (negbTE jp) (out j) ?inE ?eqxx ?orbF // add0r sub0r mulrNN => /eqP.
by rewrite mulf_eq0 (gt_eqF rj) orbF => /eqP.
Qed.

(* What holds whenever a row p is aimed at, be it independent or not. *)
Definition aiming x y W p :=
  [/\ independent L W, all_tight L W x, g L p x < 0 & multipliers L (p |: W) x y].

Lemma aims_aiming s x y W p : valid L s -> aims L s x y W p -> aiming x y W p.
Proof.
move=> ok aim; case: aim ok => [{}x {}y {}W {}p gp [free tight [out e y0]]|].
  by split=> //; split=> //; apply: outside_widen.
move=> {}x {}y {}W {}p [free tight gp mult]; split=> //.
exact: independent_subset (subsetUr _ _) free.
Qed.

Lemma aiming_new x y W p : aiming x y W p -> p \notin W.
Proof. by case=> _ tight gp _; apply: contraTN gp => /tight ->; rewrite ltxx. Qed.

Lemma lemma1 x y W p z r t : aiming x y W p -> directions L W p z r ->
  [/\ all_tight L W (line x t z),
      forall j, times (A L) (line x t z) j - a L j = ttimes (B L) (line y t (rates p r)) j
    & g L p (line x t z) = g L p x + t * dot (B L p) z].
Proof.
case=> _ tight _ [_ e _] d; split; last exact: g_line.
  by case: d => _ _ flat i iW; rewrite g_line tight ?flat // mulr0 addr0.
by move=> j; rewrite times_line ttimes_line (ttimes_rates _ d) -e; ring.
Qed.

Lemma moved_multipliers x y W p z r t :
  aiming x y W p -> directions L W p z r -> 0 <= t -> at_most_t1 y r t ->
  multipliers L (p |: W) (line x t z) (line y t (rates p r)).
Proof.
move=> aim d t0 t1; have [_ e _] := lemma1 t aim d; have [_ _ _ [out _ y0]] := aim.
have [outr _ _] := d; split=> // i.
  move=> outside; rewrite /line /rates out // (outside_widen outr outside).
  by move: outside; rewrite !inE negb_or => /andP [/negbTE -> _]; rewrite subrr mulr0 addr0.
rewrite /line /rates mulrBr addrCA addr_ge0 ?mulr_ge0 ?ler0n // subr_ge0.
case: (ltrP 0 (r i)) => ri; first by rewrite -ler_pdivl_mulr // t1.
exact: le_trans (mulr_ge0_le0 t0 ri) (y0 i).
Qed.

Lemma f_rise x y W p z r t : aiming x y W p -> directions L W p z r ->
  f L (line x t z) = f L x + t * dot (B L p) z * (t / 2%:R + y p).
Proof.
case=> _ _ _ [out e _] d; rewrite /f quad_line // dot_line -(curvature d).
have -> : dot (times (A L) x) z = y p * dot (B L p) z + dot (a L) z.
  case: d => _ _ flat; rewrite -(dot_only out flat) -[dot y _](dot_ttimes (B L)).
  by apply/esym/dot_sum => j; rewrite -e subrK.
by field.
Qed.

Lemma f_grows x y W p z r t :
  aiming x y W p -> directions L W p z r -> 0 <= t -> f L x <= f L (line x t z).
Proof.
move=> aim d t0; rewrite (f_rise _ aim d) ler_addl; have [_ _ _ [_ _ y0]] := aim.
by rewrite !mulr_ge0 ?(curvature_ge0 d) ?addr_ge0 ?divr_ge0 ?ler0n.
Qed.

Lemma curvature_gt0 W p z r : directions L W p z r -> dot (B L p) z != 0 -> 0 < dot (B L p) z.
Proof. by move=> d c; rewrite lt0r c (curvature_ge0 d). Qed.

Lemma t2_gt0 x y W p z r :
  aiming x y W p -> directions L W p z r -> dot (B L p) z != 0 -> 0 < t2 L x p z.
Proof. by case=> _ _ gp _ d c; rewrite divr_gt0 ?oppr_gt0 ?(curvature_gt0 d). Qed.

Lemma f_grows_strictly x y W p z r :
  aiming x y W p -> directions L W p z r -> dot (B L p) z != 0 ->
  f L x < f L (line x (t2 L x p z) z).
Proof.
move=> aim d c; rewrite (f_rise _ aim d) ltr_addl; have [_ _ _ [_ _ y0]] := aim.
have t0 := t2_gt0 aim d c; rewrite mulr_gt0 ?(mulr_gt0 t0) ?(curvature_gt0 d) //.
by rewrite ltr_paddr // divr_gt0 ?ltr0n.
Qed.

Lemma triple_curvature x y W p z r :
  V_triple L x y W p -> directions L W p z r -> 0 < dot (B L p) z.
Proof.
move=> triple d; apply: (curvature_gt0 d); apply/eqP => /(flat_dependent d) cancels.
have pW := aiming_new (aims_aiming (s := Triple x y W p) triple (Continue L x y W p)).
have [[free _ _ _] [out _ _]] := (triple, d).
have /(_ p) /eqP : forall i, rates p r i = 0.
  apply: free cancels => i; rewrite !inE negb_or /rates => /andP [/negbTE -> /out ->].
  exact: subrr.
by rewrite /rates eqxx out // subr0 oner_eq0.
Qed.

Lemma ratio_ge0 x y W p r j : aiming x y W p -> 0 < r j -> 0 <= y j / r j.
Proof. by case=> _ _ _ [_ _ y0] /ltW; apply: divr_ge0. Qed.

Lemma step_valid s s' : valid L s -> step L s s' -> valid L s'.
Proof.
move=> ok move; case: move ok => {s s'}.
- move=> s x y W p z r t aim d c t1 /aims_aiming /(_ aim) {}aim.
  have [tight _ gp] := lemma1 t aim d; have [free _ _ _] := aim; split.
  + exact: independent_add free d c.
  + by move=> i; rewrite !inE => /orP [/eqP ->|/tight //]; rewrite gp divfK // subrr.
  + exact/moved_multipliers/t1/ltW/(t2_gt0 aim d).
- move=> s x y W p z r j t aim d rj t1 short /aims_aiming /(_ aim) {}aim.
  have [tight _ gp] := lemma1 t aim d; have [free _ violated _] := aim.
  have pW := aiming_new aim; split.
  + exact: independent_remove free pW d rj.
  + by move=> i; rewrite !inE => /andP [_ /tight].
  + rewrite gp; have [->|c] := eqVneq (dot (B L p) z) 0; first by rewrite mulr0 addr0.
    case: short => [/eqP|]; first by rewrite (negbTE c).
    by rewrite ltr_pdivl_mulr ?(curvature_gt0 d) // -ltr_subr_addl sub0r.
  have [out e y0] := moved_multipliers aim d (ratio_ge0 aim rj) t1.
  split=> //; apply: outside_drop out _.
  have jp : j != p by apply: contraNneq pW => <-; apply: blocking_in d rj.
  by rewrite /line /rates (negbTE jp) sub0r mulrN divfK ?subrr ?gt_eqF.
- move=> s x y W p z r aim d c0 r0 /aims_aiming /(_ aim) [_ tight gp _].
  have cancels := flat_dependent d c0; split=> // [i|].
    by rewrite subr_ge0 (le_trans (r0 i)) ?ler0n.
  rewrite -[dot _ _]add0r -{1}(dot0 x cancels) dot_ttimes !(dotC (rates p r)).
  rewrite (dot_sum (w := fun i => g L i x)) // dotC dot_rates.
  by case: d => out _ _; rewrite (dot_outside out tight) subr0.
- move=> x y W j _ yj [free tight [out e y0]]; split.
  + exact: independent_subset (subsetDl _ _) free.
  + by move=> i; rewrite !inE => /andP [_ /tight].
  + by split=> //; apply: outside_narrow.
- move=> x y W p j _ yj [free tight gp [out e y0]]; split=> //.
  + by apply: independent_subset free; apply/setUS/subsetDl.
  + by move=> i; rewrite !inE => /andP [_ /tight].
  + by split=> //; apply: outside_drop.
Qed.

Lemma run_valid s s' : run L s s' -> valid L s -> valid L s'.
Proof. by elim=> // {}s {}s' s'' move _ IH ok; apply/IH/(step_valid ok). Qed.

(* An S-pair minimises f over the points that meet its working rows. *)
Lemma pair_least x y W u : S_pair L x y W -> {in W, forall i, 0 <= g L i u} -> f L x <= f L u.
Proof.
case=> _ tight [out e y0] inside.
have slope v : dot (times (A L) x) v = dot y (fun i => g L i v) - dot y (b L) + dot (a L) v.
  rewrite !(dotC y) -(dot_sum (u := times (B L) v) (v := b L) y (w := fun i => g L i v)) //.
  by rewrite addrK (dotC _ y) -dot_ttimes; apply/esym/dot_sum => j; rewrite -e subrK.
rewrite -subr_ge0 /f (quad_from x u sym) !slope (dot_outside out tight).
rewrite (_ : _ - _ = quad (A L) (line u (-1) x) / 2%:R + dot y (fun i => g L i u)); last by field.
rewrite addr_ge0 ?divr_ge0 ?ler0n ?(definite_semi pd) //; apply: sumr_ge0 => i _.
by case: (boolP (i \in W)) => [/inside ?|/out ->]; rewrite ?mul0r ?mulr_ge0.
Qed.

Lemma no_recurrence x y x' y' W : S_pair L x y W -> S_pair L x' y' W -> f L x' <= f L x.
Proof. by case=> _ tight _ /pair_least; apply=> i /tight ->. Qed.

Lemma farkas_sound y : farkas_weights L y -> forall u, ~ forall p, 0 <= g L p u.
Proof.
case=> y0 cancels + u met; apply/negP; rewrite -leNgt -[dot _ _]add0r -{2}(dot0 u cancels).
by rewrite dot_ttimes -big_split sumr_ge0 // => i _ /=; rewrite -mulrDr; apply: mulr_ge0 (y0 i) (met i).
Qed.

Lemma can_step s x y W p : aims L s x y W p -> exists s', step L s s'.
Proof.
move=> aim; have [z [r d]] := directions_exist W p.
case: (pickP (fun i => 0 < r i)) => [i0 ri0|none]; last first.
  have [c0|c] := eqVneq (dot (B L p) z) 0; eexists.
    by apply: (Refute aim d c0) => i; rewrite leNgt none.
  by apply: (Add aim d c) => i; rewrite none.
have [j rj least] := @arg_minP _ _ _ i0 (fun i => 0 < r i) (fun i => y i / r i) ri0.
have [c0|c] := eqVneq (dot (B L p) z) 0; first by eexists; apply: (Remove aim d rj least); left.
case: (ltrP (y j / r j) (t2 L x p z)) => order; eexists.
  by apply: (Remove aim d rj least); right.
by apply: (Add aim d c) => i /least; apply: le_trans.
Qed.

Lemma ended_solved s : valid L s -> ended L s -> solved L s.
Proof.
case: s => [x y W|x y W p|y] /= ok stop; last exact: conj ok (farkas_sound ok).
  split=> [p|u met]; last exact: pair_least ok _.
  by rewrite leNgt; apply/negP => /(Choose y W) /can_step [s' /stop].
by have [s' /stop] := can_step (Continue L x y W p).
Qed.

Notation value := (value L).
Notation rows := working_set.

(* A step ends the run; or reaches a higher S-pair; or removes a row, and does not lower f. *)
Lemma step_progress s s' : valid L s -> step L s s' ->
  [\/ exists y, s' = Refuted n y,
      exists x y W, s' = Pair x y W /\ value s < f L x
    | value s <= value s' /\ rows s' \proper rows s].
Proof.
have here s0 x y W p : aims L s0 x y W p -> value s0 = f L x /\ rows s0 = W by case.
move=> ok move; case: move ok => {s s'}.
- move=> s x y W p z r t aim d c _ ok; apply: Or32; do 3!eexists; split; first by [].
  by have [-> _] := here _ _ _ _ _ aim; apply: f_grows_strictly (aims_aiming ok aim) d c.
- move=> s x y W p z r j t aim d rj _ _ ok; apply: Or33; have [-> ->] := here _ _ _ _ _ aim.
  have {}aim := aims_aiming ok aim; split; first exact: f_grows aim d (ratio_ge0 aim rj).
  exact/properD1/(blocking_in d).
- by move=> *; apply: Or31; eexists.
- by move=> *; apply: Or33; split=> //; apply: properD1.
- by move=> *; apply: Or33; split=> //; apply: properD1.
Qed.

Lemma refuted_finite y : finite_from L (Refuted n y).
Proof.
constructor=> s move; inversion move;
  by match goal with aim : aims _ _ _ _ _ _ |- _ => inversion aim end.
Qed.

Lemma shrinking (T : finType) (Q : {set T} -> Prop) :
  (forall U : {set T}, (forall V : {set T}, V \proper U -> Q V) -> Q U) -> forall U, Q U.
Proof.
move=> next U; move: {2}#|U|.+1 (ltnSn #|U|) => k; elim: k U => [|k IH] U; first by rewrite ltn0.
by rewrite ltnS => Uk; apply: next => V /proper_card less; apply/IH/(leq_trans less).
Qed.

(* U holds the working sets that are still to come. Each addition uses one up. *)
Lemma finite s : valid L s -> finite_from L s.
Proof.
suff all (U : {set {set 'I_m}}) :
  valid L s -> (forall x y W, S_pair L x y W -> value s < f L x -> W \in U) -> finite_from L s.
  by move=> ok; apply: (all setT) => // *; rewrite inE.
elim/shrinking: U s => U outer s; move e: (rows s) => V.
elim/shrinking: V s e => V inner s e ok ahead.
constructor=> s' move; have ok' := step_valid ok move.
case: (step_progress ok move) => [[y ->]|[x [y [W [es rises]]]]|[grows fewer]].
- exact: refuted_finite.
- rewrite es in ok' *; apply: (outer _ (properD1 (ahead _ _ _ ok' rises)) _ ok').
  move=> x' y' W' pair /= higher.
  rewrite !inE (ahead _ _ _ pair) ?(lt_trans rises) // andbT.
  by apply: contraTneq higher => same; rewrite same in pair; rewrite -leNgt (no_recurrence ok' pair).
- rewrite e in fewer; apply: (inner _ fewer _ erefl ok') => x y W pair higher.
  exact: ahead pair (le_lt_trans grows higher).
Qed.
End Method.
