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

let witness n =
  let square () = let d = number () in (d, sparse n ()) in
  let squares = several (after "squares" count) square in
  let weights = vector "weights" n in
  let zero = { qnum = Z.zero; qden = Z.one } and nulls = Array.make n [] in
  for _ = 1 to after "null_vectors" count do
    let t = index n and v = Array.make n zero in
    List.iter (fun (j, entry) -> v.(Z.to_int j) <- entry) (sparse n ());
    nulls.(t) <- Array.to_list v
  done;
  { squares; weights; nulls = Array.to_list nulls }

let negative a = { a with qnum = Z.neg a.qnum }

let read () =
  expect "exactqp-certificate/1";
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
  let claim, meaning = match after "status" word with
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
  expect "end";
  expect "";
  { dP; dq; dr; dC; dlo; dup; dlb; dub }, claim,
  Printf.sprintf "%s (%s; %d variables, %d rows)" meaning sense n m

let () =
  try
    if Array.length Sys.argv <> 2 then fail "usage: qpcheck CERT";
    input := Scanf.Scanning.open_in_bin Sys.argv.(1);
    let data, claim, meaning = read () in
    if not (check Z.gcd data claim) then fail "the certificate does not prove its claim";
    print_endline ("proved: " ^ meaning)
  with error ->
    let cause = match error with Failure text | Sys_error text -> text | _ -> Printexc.to_string error in
    print_endline ("rejected: " ^ cause);
    exit 1
