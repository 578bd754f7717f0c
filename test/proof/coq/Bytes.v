(* Byte strings, and the notation of docs/reference/formats.md. *)
From Coq Require Export Ascii NArith Arith Bool List Lia.
From Coq Require String.
Export ListNotations String.StringSyntax.
Open Scope bool_scope.
Bind Scope string_scope with String.string.

Definition byte := ascii.
Definition bytes := list byte.
Definition byte_of : nat -> byte := ascii_of_nat.
Definition text : String.string -> bytes := String.list_ascii_of_string.

Definition xor_byte (x y : byte) : byte :=
  let (a, b, c, d, e, f, g, h) := x in
  let (i, j, k, l, m, n, o, p) := y in
  Ascii (xorb a i) (xorb b j) (xorb c k) (xorb d l) (xorb e m) (xorb f n) (xorb g o) (xorb h p).

(* As long as [a]; a shorter [b] changes only its start. *)
Fixpoint xor (a b : bytes) : bytes :=
  match a with [] => [] | x :: a => xor_byte x (hd zero b) :: xor a (tl b) end.

(* Every byte XORed with a5, if [on]. *)
Definition mask (on : bool) (a : bytes) : bytes := if on then map (xor_byte "165"%char) a else a.

(* The first [n] bytes of [a], then zeros. *)
Fixpoint take (n : nat) (a : bytes) : bytes :=
  match n with 0 => [] | S n => hd zero a :: take n (tl a) end.

Definition slice (start len : nat) (a : bytes) : bytes := firstn len (skipn start a).

(* Pieces of [n] bytes; the last may be shorter. [fuel] only bounds the recursion. *)
Fixpoint cut_ (fuel n : nat) (a : bytes) : list bytes :=
  match fuel, a with
  | S fuel, _ :: _ => firstn n a :: cut_ fuel n (skipn n a)
  | _, _ => []
  end.
Definition cut (n : nat) (a : bytes) := cut_ (length a) n a.

Fixpoint big_endian (width : nat) (v : N) : bytes :=
  match width with
  | 0 => []
  | S width => big_endian width (v / 256) ++ [ascii_of_N (v mod 256)]
  end.

Definition equal (a b : bytes) : bool := if list_eq_dec ascii_dec a b then true else false.

Fixpoint hex (digits : String.string) : bytes :=
  let value d := (let n := N_of_ascii d in if n <? 97 then n - 48 else n - 87)%N in
  match digits with
  | String.String high (String.String low rest) => ascii_of_N (16 * value high + value low) :: hex rest
  | _ => []
  end.
