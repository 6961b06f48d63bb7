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
Implicit Types (W : {set 'I_m}) (x z : vec R n) (y r : vec R m) (p : 'I_m) (e : bool).
Notation sign := (sign R).

Lemma sign_sign e u v : (sign e * u) * (sign e * v) = u * v.
Proof. by case: e; rewrite /Definitions.sign; ring. Qed.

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
Proof. by case=> _ eq _; rewrite [LHS](dot_rates p r (fun i => B L i j)) -eq addrK. Qed.

Lemma g_line p x t z : g L p (line x t z) = g L p x + t * dot (B L p) z.
Proof. by rewrite /g dot_line; ring. Qed.

Lemma curvature W p z r : directions L W p z r -> dot (B L p) z = quad (A L) z.
Proof.
by case=> out eq flat; rewrite -(dot_sum z eq) dot_ttimes (dot_outside out flat) addr0 dotC.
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
  have [z eq] := definite_onto c pd; exists z, (fun=> 0); split=> // [j|i]; last by rewrite inE.
  by rewrite eq [ttimes _ _ _](dot0 (fun i => B L i j)) ?addr0.
have [z [r [out eq flat]]] := IH c; have [z1 [r1 d]] := IH (B L k).
pose t := - dot (B L k) z / dot (B L k) z1.
exists (line z t z1), (line r (- t) (rates k r1)); split.
- move=> i; rewrite !inE negb_or => /andP [/negbTE ik outside]; case: d => out1 _ _.
  by rewrite /line /rates ik out ?out1 ?inE // subrr mulr0 addr0.
- by move=> j; rewrite times_line ttimes_line (ttimes_rates _ d) -eq; ring.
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

Lemma independent_add W p z :
  independent L W -> {in W, forall i, dot (B L i) z = 0} -> dot (B L p) z != 0 ->
  independent L (p |: W).
Proof.
move=> free flat c y out cancels; apply: (independent_from free out cancels).
have /eqP := dot0 z cancels; rewrite dot_ttimes (dot_only out flat).
by rewrite mulf_eq0 (negbTE c) orbF => /eqP.
Qed.

Lemma blocking_neq0 e r j : blocks L e r j -> r j != 0.
Proof. by case/andP => _; apply: contraTneq => ->; rewrite mulr0 ltxx. Qed.

Lemma blocking_in W p z r j : directions L W p z r -> r j != 0 -> j \in W.
Proof. by case=> out _ _; apply: contraNT => /out ->. Qed.

Lemma independent_curvature W p z r :
  independent L (p |: W) -> p \notin W -> directions L W p z r -> dot (B L p) z != 0.
Proof.
move=> free pW d; apply/eqP => /(flat_dependent d) cancels; have [out _ _] := d.
have /(_ p) /eqP : forall i, rates p r i = 0.
  apply: free cancels => i; rewrite !inE negb_or /rates => /andP [/negbTE -> /out ->].
  exact: subrr.
by rewrite /rates eqxx out // subr0 oner_eq0.
Qed.

Lemma independent_remove W p z r j :
  independent L W -> p \notin W -> directions L W p z r -> r j != 0 ->
  independent L (p |: W :\ j).
Proof.
move=> free pW d rj; have [c0|c] := eqVneq (dot (B L p) z) 0; last first.
  have [_ _ flat] := d.
  by apply: independent_subset (independent_add free flat c); apply/setUS/subsetDl.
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
by rewrite mulf_eq0 (negbTE rj) orbF => /eqP.
Qed.

(* What holds whenever a row p is aimed at, be it independent or not. *)
Definition aiming x y W p e :=
  [/\ independent L W, all_tight L W x, violated L p e x, 0 <= sign e * y p
    & multipliers L (p |: W) x y].

Lemma violated_new W p e x : all_tight L W x -> violated L p e x -> p \notin W.
Proof. by move=> tight /andP [_]; apply: contraTN => /tight ->; rewrite mulr0 ltxx. Qed.

Lemma aims_aiming s x y W p e : valid L s -> aims L s x y W p e -> aiming x y W p e.
Proof.
move=> ok aim; case: aim ok => [{}x {}y {}W {}p {}e gp [free tight [out st y0]]|].
  split=> //; first by rewrite out ?mulr0 // (violated_new tight gp).
  by split=> //; apply: outside_widen.
move=> {}x {}y {}W {}p {}e [free tight gp yp mult]; split=> //.
exact: independent_subset (subsetUr _ _) free.
Qed.

Lemma aiming_new x y W p e : aiming x y W p e -> p \notin W.
Proof. by case=> _ tight gp _ _; apply: violated_new gp. Qed.

Lemma stationary_line x y W p z r t :
  stationary L x y -> directions L W p z r -> stationary L (line x t z) (line y t (rates p r)).
Proof. by move=> st d j; rewrite times_line ttimes_line (ttimes_rates _ d) -st; ring. Qed.

Lemma tight_line x W p z r t :
  all_tight L W x -> directions L W p z r -> all_tight L W (line x t z).
Proof. by move=> tight [_ _ flat] i iW; rewrite g_line tight ?flat // mulr0 addr0. Qed.

Lemma tight_add x W p z r : all_tight L W x -> directions L W p z r -> dot (B L p) z != 0 ->
  all_tight L (p |: W) (line x (t2 L x p z) z).
Proof.
move=> tight d c i; rewrite !inE => /orP [/eqP ->|]; last exact: (tight_line _ tight d).
by rewrite g_line divfK // subrr.
Qed.

Lemma outside_line y W p z r t : zero_outside (p |: W) y -> directions L W p z r ->
  zero_outside (p |: W) (line y t (rates p r)).
Proof.
move=> out [outr _ _] i outside; rewrite /line /rates out // (outside_widen outr outside).
by move: outside; rewrite !inE negb_or => /andP [/negbTE -> _]; rewrite subrr mulr0 addr0.
Qed.

Lemma lemma1 x y W p e z r t : aiming x y W p e -> directions L W p z r ->
  [/\ all_tight L W (line x t z), stationary L (line x t z) (line y t (rates p r))
    & g L p (line x t z) = g L p x + t * dot (B L p) z].
Proof.
case=> _ tight _ _ [_ st _] d.
by split; [apply: tight_line d | apply: stationary_line d | apply: g_line].
Qed.

Lemma ratio_bound y e r t i : blocks L e r i ->
  (sign e * t <= sign e * (y i / r i)) = (t * r i <= y i).
Proof.
move=> block; have /andP [_ ri] := block.
by rewrite -(ler_pmul2r ri) !sign_sign divfK // (blocking_neq0 block).
Qed.

Lemma moved_multipliers x y W p e z r t :
  aiming x y W p e -> directions L W p z r -> 0 <= sign e * t -> at_most_t1 L y e r t ->
  multipliers L (p |: W) (line x t z) (line y t (rates p r)).
Proof.
move=> [_ _ /andP [flip _] _ [out st y0]] d t0 t1.
split=> [||i unequal]; [exact: outside_line d | exact: stationary_line d |].
rewrite /line /rates mulrBr addrCA addr_ge0 //.
  have [ip|_] := eqVneq i p; last by rewrite mulr0.
  by move: flip t0; rewrite -ip (negbTE unequal) implybF => /negbTE ->; rewrite mul1r mulr1.
rewrite subr_ge0; case: (ltrP 0 (sign e * r i)) => ri.
  have block : blocks L e r i by apply/andP.
  by rewrite -(ratio_bound _ _ block) t1.
by rewrite -(sign_sign e); apply: le_trans (mulr_ge0_le0 t0 ri) (y0 i unequal).
Qed.

Lemma f_rise x y W p e z r t : aiming x y W p e -> directions L W p z r ->
  f L (line x t z) = f L x + t * dot (B L p) z * (t / 2%:R + y p).
Proof.
case=> _ _ _ _ [out st _] d; rewrite /f quad_line // dot_line -(curvature d).
have -> : dot (times (A L) x) z = y p * dot (B L p) z + dot (a L) z.
  case: d => _ _ flat; rewrite -(dot_only out flat) -[dot y _](dot_ttimes (B L)).
  by apply/esym/dot_sum => j; rewrite -st subrK.
by field.
Qed.

Lemma signed_rise e (t c u : R) :
  t * c * (t / 2%:R + u) = (sign e * t) * c * ((sign e * t) / 2%:R + sign e * u).
Proof. by case: e; rewrite /Definitions.sign; field. Qed.

Lemma f_grows x y W p e z r t :
  aiming x y W p e -> directions L W p z r -> 0 <= sign e * t -> f L x <= f L (line x t z).
Proof.
move=> aim d t0; rewrite (f_rise _ aim d) ler_addl (signed_rise e); have [_ _ _ yp _] := aim.
by rewrite mulr_ge0 ?(mulr_ge0 t0) ?(curvature_ge0 d) ?addr_ge0 ?divr_ge0 ?ler0n.
Qed.

Lemma curvature_gt0 W p z r : directions L W p z r -> dot (B L p) z != 0 -> 0 < dot (B L p) z.
Proof. by move=> d c; rewrite lt0r c (curvature_ge0 d). Qed.

Lemma t2_gt0 x y W p e z r :
  aiming x y W p e -> directions L W p z r -> dot (B L p) z != 0 -> 0 < sign e * t2 L x p z.
Proof.
case=> _ _ /andP [_ gp] _ _ d c.
by rewrite /t2 mulrA mulrN divr_gt0 ?oppr_gt0 ?(curvature_gt0 d).
Qed.

Lemma before_t2 x p e z t : 0 < dot (B L p) z ->
  (sign e * t < sign e * t2 L x p z) = (sign e * (g L p x + t * dot (B L p) z) < 0).
Proof.
move=> c; rewrite /t2 mulrA ltr_pdivl_mulr // mulrN [_ * (g L p x + _)]mulrDr mulrA.
by rewrite -subr_lt0 opprK addrC.
Qed.

Lemma f_grows_strictly x y W p e z r :
  aiming x y W p e -> directions L W p z r -> dot (B L p) z != 0 ->
  f L x < f L (line x (t2 L x p z) z).
Proof.
move=> aim d c; rewrite (f_rise _ aim d) ltr_addl (signed_rise e); have [_ _ _ yp _] := aim.
have t0 := t2_gt0 aim d c; rewrite mulr_gt0 ?(mulr_gt0 t0) ?(curvature_gt0 d) //.
by rewrite ltr_paddr // divr_gt0 ?ltr0n.
Qed.

Lemma triple_curvature x y W p e z r :
  V_triple L x y W p e -> directions L W p z r -> 0 < dot (B L p) z.
Proof.
case=> free tight gp _ _ d.
exact/(curvature_gt0 d)/(independent_curvature free (violated_new tight gp) d).
Qed.

Lemma ratio_ge0 x y W p e r j : aiming x y W p e -> blocks L e r j -> 0 <= sign e * (y j / r j).
Proof.
case=> _ _ _ _ [_ _ y0] block; rewrite -[X in X <= _](mulr0 (sign e)) ratio_bound // mul0r.
by apply: y0; case/andP: block.
Qed.

Lemma step_valid s s' : valid L s -> step L s s' -> valid L s'.
Proof.
move=> ok move; case: move ok => {s s'}.
- move=> s x y W p e z r t aim d c -> t1 /aims_aiming /(_ aim) {}aim.
  have [[free tight _ _ _] [_ _ flat]] := (aim, d); split.
  + exact: independent_add free flat c.
  + exact: tight_add d c.
  + exact: (moved_multipliers aim d (ltW (t2_gt0 aim d c)) t1).
- move=> s x y W p e z r j t aim d block ratio t1 short /aims_aiming /(_ aim) {}aim.
  have [tight _ gp] := lemma1 t aim d; have [free _ /andP [flip below] yp _] := aim.
  have pW := aiming_new aim; have rj := blocking_neq0 block.
  have t0 : 0 <= sign e * t by rewrite ratio (ratio_ge0 aim block).
  split.
  + exact: independent_remove free pW d rj.
  + by move=> i; rewrite !inE => /andP [_ /tight].
  + rewrite /violated flip gp /=.
    have [->|c] := eqVneq (dot (B L p) z) 0; first by rewrite mulr0 addr0.
    by case: short => [/eqP|]; [rewrite (negbTE c) | rewrite before_t2 ?(curvature_gt0 d)].
  + by case: (d) => out _ _; rewrite /line /rates eqxx (out p) // subr0 mulr1 mulrDr addr_ge0.
  have [out st y0] := moved_multipliers aim d t0 t1.
  split=> //; apply: outside_drop out _.
  have jp : j != p by apply: contraNneq pW => <-; apply: blocking_in d rj.
  by rewrite /line /rates (negbTE jp) sub0r mulrN ratio divfK ?subrr.
- move=> s x y W p e z r aim d c0 r0 /aims_aiming /(_ aim) [_ tight /andP [flip gp] _ _].
  have cancels := flat_dependent d c0; split=> [i unequal|j|].
  + rewrite /line /rates add0r mulrBr subr_ge0; apply: (@le_trans _ _ 0).
      by move: (r0 i); rewrite /blocks unequal leNgt.
    have [ip|_] := eqVneq i p; last by rewrite mulr0.
    by move: flip; rewrite -ip (negbTE unequal) implybF => /negbTE ->; rewrite mulr1 ler01.
  + by rewrite ttimes_line cancels mulr0 addr0; apply: (dot0 (fun i => B L i j)).
  rewrite line_dot dot0 // add0r.
  rewrite -[dot _ _]add0r -{1}(dot0 x cancels) dot_ttimes !(dotC (rates p r)).
  rewrite (dot_sum (w := fun i => g L i x)) // dotC dot_rates.
  by case: d => out _ _; rewrite (dot_outside out tight) subr0.
- move=> x y W j [_ _ yj] [free tight [out st y0]]; split.
  + exact: independent_subset (subsetDl _ _) free.
  + by move=> i; rewrite !inE => /andP [_ /tight].
  + by split=> //; apply: outside_narrow.
- move=> x y W p e j [_ _ yj] [free tight gp yp [out st y0]]; split=> //.
  + by apply: independent_subset free; apply/setUS/subsetDl.
  + by move=> i; rewrite !inE => /andP [_ /tight].
  + by split=> //; apply: outside_drop.
Qed.

Lemma run_valid s s' : run L s s' -> valid L s -> valid L s'.
Proof. by elim=> // {}s {}s' s'' move _ IH ok; apply/IH/(step_valid ok). Qed.

Lemma weighted_slack y i u : signed L y -> meets L i u -> 0 <= y i * g L i u.
Proof.
move=> /(_ i); rewrite /meets; case: (equality L i) => [_ /eqP ->|y0]; first by rewrite mulr0.
exact/mulr_ge0/y0.
Qed.

(* An S-pair minimises f over the points that meet its working rows. *)
Lemma pair_least x y W u : S_pair L x y W -> {in W, forall i, meets L i u} -> f L x <= f L u.
Proof.
case=> _ tight [out st y0] inside.
have slope v : dot (times (A L) x) v = dot y (fun i => g L i v) - dot y (b L) + dot (a L) v.
  rewrite !(dotC y) -(dot_sum (u := times (B L) v) (v := b L) y (w := fun i => g L i v)) //.
  by rewrite addrK (dotC _ y) -dot_ttimes; apply/esym/dot_sum => j; rewrite -st subrK.
rewrite -subr_ge0 /f (quad_from x u sym) !slope (dot_outside out tight).
rewrite (_ : _ - _ = quad (A L) (line u (-1) x) / 2%:R + dot y (fun i => g L i u)); last by field.
rewrite addr_ge0 ?divr_ge0 ?ler0n ?(definite_semi pd) //; apply: sumr_ge0 => i _.
by case: (boolP (i \in W)) => [/inside|/out ->]; [apply: weighted_slack | rewrite mul0r].
Qed.

Lemma no_recurrence x y x' y' W : S_pair L x y W -> S_pair L x' y' W -> f L x' <= f L x.
Proof. by case=> _ tight _ /pair_least; apply=> i /tight; rewrite /meets => ->; case: ifP. Qed.

Lemma farkas_sound y : farkas_weights L y -> forall u, ~ forall p, meets L p u.
Proof.
case=> y0 cancels + u met; apply/negP; rewrite -leNgt -[dot _ _]add0r -{2}(dot0 u cancels).
rewrite dot_ttimes -big_split sumr_ge0 // => i _ /=; rewrite -mulrDr.
exact: weighted_slack y0 (met i).
Qed.

Lemma can_step s x y W p e : aims L s x y W p e -> exists s', step L s s'.
Proof.
move=> aim; have [z [r d]] := directions_exist W p.
case: (pickP (blocks L e r)) => [i0 ri0|none]; last first.
  have [c0|c] := eqVneq (dot (B L p) z) 0; eexists.
    by apply: (Refute aim d c0) => i; rewrite none.
  by apply: (Add aim d c erefl) => i; rewrite none.
have [j rj least] := @arg_minP _ _ _ i0 (blocks L e r) (fun i => sign e * (y i / r i)) ri0.
have [c0|c] := eqVneq (dot (B L p) z) 0.
  by eexists; apply: (Remove aim d rj erefl least); left.
case: (ltrP (sign e * (y j / r j)) (sign e * t2 L x p z)) => order; eexists.
  by apply: (Remove aim d rj erefl least); right.
by apply: (Add aim d c erefl) => i /least; apply: le_trans.
Qed.

Lemma unmet_violated p x : ~~ meets L p x -> exists e, violated L p e x.
Proof.
rewrite /meets /violated; case: (equality L p); last by exists false; rewrite mul1r ltNge.
by rewrite neq_lt => /orP [?|?]; [exists false; rewrite mul1r | exists true; rewrite mulN1r oppr_lt0].
Qed.

Lemma finished_or_steps s : finished L s \/ exists s', step L s s'.
Proof.
case: s => [x y W|x y W p e|y]; last by left.
  case: (pickP (fun p => ~~ meets L p x)) => [p /unmet_violated [e]|all].
    by move/(Choose y W)/can_step; right.
  by left=> p; apply/negbFE/all.
by right; apply: can_step (Continue L x y W p e).
Qed.

Lemma finished_solved s : valid L s -> finished L s -> solved L s.
Proof.
case: s => [x y W|//|y] /= ok met; last exact: conj ok (farkas_sound ok).
by split=> // u inside; apply: pair_least ok _.
Qed.

Notation value := (value L).
Notation rows := working_set.

(* A step ends the run; or reaches a higher S-pair; or removes a row, and does not lower f. *)
Lemma step_progress s s' : valid L s -> step L s s' ->
  [\/ exists y, s' = Refuted n y,
      exists x y W, s' = Pair x y W /\ value s < f L x
    | value s <= value s' /\ rows s' \proper rows s].
Proof.
have here s0 x y W p e : aims L s0 x y W p e -> value s0 = f L x /\ rows s0 = W by case.
move=> ok move; case: move ok => {s s'}.
- move=> s x y W p e z r t aim d c -> _ ok; apply: Or32; do 3!eexists; split; first by [].
  by have [-> _] := here _ _ _ _ _ _ aim; apply: f_grows_strictly (aims_aiming ok aim) d c.
- move=> s x y W p e z r j t aim d rj -> _ _ ok; apply: Or33.
  have [-> ->] := here _ _ _ _ _ _ aim; have {}aim := aims_aiming ok aim.
  split; first exact: f_grows aim d (ratio_ge0 aim rj).
  exact/properD1/(blocking_in d)/(blocking_neq0 rj).
- by move=> *; apply: Or31; eexists.
- by move=> x y W j [inside _ _] _; apply: Or33; split=> //; apply: properD1.
- by move=> x y W p e j [inside _ _] _; apply: Or33; split=> //; apply: properD1.
Qed.

Lemma refuted_finite y : finite_from L (Refuted n y).
Proof.
constructor=> s move; inversion move;
  by match goal with aim : aims _ _ _ _ _ _ _ |- _ => inversion aim end.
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
elim/shrinking: U s => U outer s; move same: (rows s) => V.
elim/shrinking: V s same => V inner s same ok ahead.
constructor=> s' move; have ok' := step_valid ok move.
case: (step_progress ok move) => [[y ->]|[x [y [W [es rises]]]]|[grows fewer]].
- exact: refuted_finite.
- rewrite es in ok' *; apply: (outer _ (properD1 (ahead _ _ _ ok' rises)) _ ok').
  move=> x' y' W' pair /= higher.
  rewrite !inE (ahead _ _ _ pair) ?(lt_trans rises) // andbT.
  by apply: contraTneq higher => again; rewrite again in pair; rewrite -leNgt (no_recurrence ok' pair).
- rewrite same in fewer; apply: (inner _ fewer _ erefl ok') => x y W pair higher.
  exact: ahead pair (le_lt_trans grows higher).
Qed.

(* The least point on independent rows, by taking in one row at a time. *)
Lemma least_exists W : independent L W -> exists x y, least_on L W x y.
Proof.
elim/shrinking: W => W IH free; have [->|[p pW]] := set_0Vmem W.
  have [x st] := definite_onto (a L) pd; exists x, (fun=> 0); split=> // [i|j]; first by rewrite inE.
  by rewrite st subrr [ttimes _ _ _](dot0 (fun i => B L i j)).
have [x [y [tight out st]]] := IH _ (properD1 pW) (independent_subset (subsetDl _ _) free).
have [z [r d]] := directions_exist (W :\ p) p; rewrite -(setD1K pW) in free *.
have c : dot (B L p) z != 0 by apply: independent_curvature free _ d; rewrite setD11.
exists (line x (t2 L x p z) z), (line y (t2 L x p z) (rates p r)).
by split; [apply: tight_add d c | apply: outside_line d; apply: outside_widen | apply: stationary_line d].
Qed.

Lemma kept_subset W y : kept L W y \subset W.
Proof. by apply/subsetP => i; rewrite inE => /andP []. Qed.

Lemma start_exists W : independent L W -> exists s, starts L W s.
Proof.
elim/shrinking: W => W IH free; have [x [y least]] := least_exists free.
have [all|fewer] := eqVproper (kept_subset W y); first by eexists; apply: Settle least all.
have [s rest] := IH _ fewer (independent_subset (kept_subset W y) free).
by exists s; apply: Shed least fewer rest.
Qed.

Lemma start_valid W s : starts L W s -> independent L W -> valid L s.
Proof.
elim=> {W s} [W x y [tight out st] all free|W x y s _ _ _ IH free].
  split=> //; split=> // i unequal; case: (boolP (i \in W)) => [|/out -> //].
  by rewrite -all inE (negbTE unequal) => /andP [].
exact/IH/(independent_subset (kept_subset W y)).
Qed.
End Method.
