(* Read a certificate file, as docs/formats.md specifies it, and hand it to the proved checker.
   This parser is trusted. It decides nothing but what the file says. *)
module Zarith = Z
open Proved
module Z = Zarith

let fail message = raise (Failure message)
let input = ref Scanf.Scanning.stdin
let word () = Scanf.bscanf !input " %s" (fun text -> text)
let expect text = if word () <> text then fail ("expected " ^ text)
let after text read = expect text; read ()

let digits text =
  if text <> "" && String.for_all (fun c -> '0' <= c && c <= '9') text then Z.of_string text
  else fail "a number is malformed, or the file is cut short"

let count () = Z.to_int (digits (word ()))

let fraction text =
  let signed p =
    if String.starts_with ~prefix:"-" p then Z.neg (digits (String.sub p 1 (String.length p - 1)))
    else digits p in
  match String.split_on_char '/' text with
  | [p] -> { qnum = signed p; qden = Z.one }
  | [p; q] when Z.sign (digits q) > 0 -> { qnum = signed p; qden = digits q }
  | _ -> fail "a fraction is malformed"

let number () = fraction (word ())
let limit infinite () = match word () with text when text = infinite -> None | text -> Some (fraction text)

let several length read =
  let rec more taken k = if k = 0 then List.rev taken else more (read () :: taken) (k - 1) in
  more [] length

let vector name length = expect name; several length number

let index n = let j = count () in if j < n then j else fail "an index is out of range"

let sparse n () = several (count ()) (fun () -> let j = index n in (Z.of_int j, number ()))

let dense n () =
  let v = Array.make n { qnum = Z.zero; qden = Z.one } in
  List.iter (fun (j, entry) -> v.(Z.to_int j) <- entry) (sparse n ());
  Array.to_list v

let witness n =
  let square () = let d = number () in (d, sparse n ()) in
  let squares = several (after "squares" count) square in
  let weights = vector "weights" n in
  let nulls = Array.make n [] in
  for _ = 1 to after "null_vectors" count do
    let t = index n in nulls.(t) <- dense n ()
  done;
  { squares; weights; nulls = Array.to_list nulls }

let negative a = { a with qnum = Z.neg a.qnum }

let plus a b =
  let sum = Q.add (Q.make a.qnum a.qden) (Q.make b.qnum b.qden) in
  { qnum = Q.num sum; qden = Q.den sum }

(* The changes are applied as they stand. Their size is for check.py to judge. *)
let changed data signed =
  let n = List.length data.dq and m = List.length data.dC in
  ignore (word ()); ignore (number ());
  let diagonal = after "diagonal" (sparse n) in
  let costs = after "costs" (sparse n) in
  let lower = after "lower" (sparse (m + n)) in
  let upper = after "upper" (sparse (m + n)) in
  let at k = List.filter_map (fun (j, a) -> if Z.to_int j = k then Some a else None) in
  let moved first changes =
    List.mapi (fun k -> Stdlib.Option.map (fun v -> List.fold_left plus v (at (first + k) changes))) in
  { data with
    dP = List.mapi (fun j row -> List.map (fun a -> (Z.of_int j, signed a)) (at j diagonal) @ row) data.dP;
    dq = List.mapi (fun j v -> List.fold_left plus v (List.map signed (at j costs))) data.dq;
    dlo = moved 0 lower data.dlo; dup = moved 0 upper data.dup;
    dlb = moved m lower data.dlb; dub = moved m upper data.dub }

let rec unary k = if k = 0 then O else S (unary (k - 1))

(* Whatever this makes of the steps, the proved test decides whether they are the method's. *)
let run form =
  let n = List.length form.fq and m = List.length form.fB in
  let row () = unary (index m) in
  let start = several (count ()) (fun () -> let p = row () in (p, vector "z" n)) in
  let x = vector "x" n in
  let y = after "y" (dense m) in
  let taken = ref 0 in
  let move outcome =
    let p = row () in
    let negated = match word () with "1" -> false | "-1" -> true | _ -> fail "expected a sign" in
    (* The model keeps the sign of an equality in t, and the file keeps it in z and r. *)
    let turned = if negated then negative else Fun.id in
    let t = after "t" number in
    let z = vector "z" n in
    Moves (p, negated, List.map turned z, List.map turned (after "r" (dense m)), turned t, outcome) in
  let step () =
    incr taken;
    if count () <> !taken then fail "the steps are not numbered in order";
    match word () with
    | "add" -> move Adds
    | "remove" -> move (Removes (row ()))
    | "infeasible" -> move Refutes
    | "purge" -> Purges (row ())
    | _ -> fail "expected a step" in
  let moves = several (after "steps" count) step in
  (fun () -> run_ok Z.gcd form x y start moves), !taken

let read () =
  if not (List.mem (word ()) ["exactqp-certificate/1"; "exactqp-certificate/2"]) then
    fail "expected exactqp-certificate/1 or /2";
  let sense = word () in
  (* To maximise f is to minimise -f. *)
  let signed = match sense with
    | "minimize" -> Fun.id | "maximize" -> negative | _ -> fail "expected minimize or maximize" in
  let n = after "variables" count in
  let m = after "rows" count in
  let dP = List.map (List.map (fun (j, a) -> (j, signed a))) (expect "P"; several n (sparse n)) in
  let dq = List.map signed (vector "q" n) in
  let dr = signed (after "r" number) in
  let dC = expect "C"; several m (sparse n) in
  let dlo = expect "lo"; several m (limit "-inf") in
  let dup = expect "up"; several m (limit "inf") in
  let dlb = expect "lb"; several n (limit "-inf") in
  let dub = expect "ub"; several n (limit "inf") in
  let given = { dP; dq; dr; dC; dlo; dup; dlb; dub } in
  let data, caveat = match word () with
    | "status" -> given, ""
    | "repair" ->
      let data = changed given signed in
      expect "status";
      data, "; this is proved only of the changed problem, and the size of the changes was not checked"
    | _ -> fail "expected repair or status" in
  let claim, meaning = match word () with
    | "optimal" ->
      let value = after "objective" number in
      let x = vector "x" n in
      let y = vector "row_duals" m in
      let w = vector "bound_duals" n in
      IsOptimal (x, signed value, y, w, witness n),
      "optimal, objective " ^ Q.to_string (Q.make value.qnum value.qden)
      ^ ": x is feasible, and no feasible point is better"
    | "infeasible" ->
      let y = vector "row_duals" m in
      IsInfeasible (y, vector "bound_duals" n), "infeasible: no point meets every limit"
    | "unbounded" ->
      let x = vector "x" n in
      IsUnbounded (x, vector "ray" n), "unbounded: feasible points pass every bound on the objective"
    | "nonconvex" -> IsNonconvex (vector "ray" n), "nonconvex: the objective curves the wrong way"
    | _ -> fail "the status claims nothing that can be proved" in
  let run_holds, steps = match word () with
    | "end" -> (fun () -> true), ""
    | "run" ->
      let holds, count = run (form_of data) in
      expect "end";
      holds, Printf.sprintf "; each of the run's %d steps is a step of the proved method" count
    | _ -> fail "expected run or end" in
  expect "";
  data, claim, run_holds,
  Printf.sprintf "%s (%s; %d variables, %d rows)%s%s" meaning sense n m caveat steps

let () =
  try
    if Array.length Sys.argv <> 2 then fail "usage: qpcheck CERT";
    input := Scanf.Scanning.open_in_bin Sys.argv.(1);
    let data, claim, run_holds, meaning = read () in
    if not (check Z.gcd data claim) then fail "the certificate does not prove its claim";
    if not (run_holds ()) then fail "the steps are not a whole run of the method";
    print_endline ("proved: " ^ meaning)
  with error ->
    let cause = match error with Failure text | Sys_error text -> text | _ -> Printexc.to_string error in
    print_endline ("rejected: " ^ cause);
    exit 1
