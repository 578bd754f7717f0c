(* The real compression functions, from FIPS 180-4 and RFC 7693, for running the model on the vectors. *)
Require Export Model.
Local Open Scope N_scope.

Definition number (b : bytes) : N := fold_left (fun n x => 256 * n + N_of_ascii x) b 0.

Section Words.
Variable bits : N.
Definition wrap x := N.land x (N.ones bits).
Definition rotate x n := N.lor (N.shiftr x n) (N.shiftl (N.land x (N.ones n)) (bits - n)).
End Words.

(* SHA-256's are the top halves of the first 64. *)
Definition sha512_constants :=
  [0x428a2f98d728ae22; 0x7137449123ef65cd; 0xb5c0fbcfec4d3b2f; 0xe9b5dba58189dbbc;
   0x3956c25bf348b538; 0x59f111f1b605d019; 0x923f82a4af194f9b; 0xab1c5ed5da6d8118;
   0xd807aa98a3030242; 0x12835b0145706fbe; 0x243185be4ee4b28c; 0x550c7dc3d5ffb4e2;
   0x72be5d74f27b896f; 0x80deb1fe3b1696b1; 0x9bdc06a725c71235; 0xc19bf174cf692694;
   0xe49b69c19ef14ad2; 0xefbe4786384f25e3; 0x0fc19dc68b8cd5b5; 0x240ca1cc77ac9c65;
   0x2de92c6f592b0275; 0x4a7484aa6ea6e483; 0x5cb0a9dcbd41fbd4; 0x76f988da831153b5;
   0x983e5152ee66dfab; 0xa831c66d2db43210; 0xb00327c898fb213f; 0xbf597fc7beef0ee4;
   0xc6e00bf33da88fc2; 0xd5a79147930aa725; 0x06ca6351e003826f; 0x142929670a0e6e70;
   0x27b70a8546d22ffc; 0x2e1b21385c26c926; 0x4d2c6dfc5ac42aed; 0x53380d139d95b3df;
   0x650a73548baf63de; 0x766a0abb3c77b2a8; 0x81c2c92e47edaee6; 0x92722c851482353b;
   0xa2bfe8a14cf10364; 0xa81a664bbc423001; 0xc24b8b70d0f89791; 0xc76c51a30654be30;
   0xd192e819d6ef5218; 0xd69906245565a910; 0xf40e35855771202a; 0x106aa07032bbd1b8;
   0x19a4c116b8d2d0c8; 0x1e376c085141ab53; 0x2748774cdf8eeb99; 0x34b0bcb5e19b48a8;
   0x391c0cb3c5c95a63; 0x4ed8aa4ae3418acb; 0x5b9cca4f7763e373; 0x682e6ff3d6b2b8a3;
   0x748f82ee5defb2fc; 0x78a5636f43172f60; 0x84c87814a1f0ab72; 0x8cc702081a6439ec;
   0x90befffa23631e28; 0xa4506cebde82bde9; 0xbef9a3f7b2c67915; 0xc67178f2e372532b;
   0xca273eceea26619c; 0xd186b8c721c0c207; 0xeada7dd6cde0eb1e; 0xf57d4f7fee6ed178;
   0x06f067aa72176fba; 0x0a637dc5a2c898a6; 0x113f9804bef90dae; 0x1b710b35131c471b;
   0x28db77f523047d84; 0x32caab7b40c72493; 0x3c9ebe0a15c9bebc; 0x431d67c49c100d4c;
   0x4cc5d4becb3e42b6; 0x597f299cfc657e2a; 0x5fcb6fab3ad6faec; 0x6c44198c4a475817].

Section SHA2.
Variables (bits : N) (constants : list N) (sum0 sum1 sigma0 sigma1 : N * N * N).

Let mix (last : N -> N -> N) (by_ : N * N * N) x :=
  let '(p, q, r) := by_ in N.lxor (N.lxor (rotate bits x p) (rotate bits x q)) (last x r).

Let round '(v, w) k :=
  match v with
  | [a; b; c; d; e; f; g; h] =>
      let at_ i := nth i w 0 in
      let t1 := h + mix (rotate bits) sum1 e + N.lxor g (N.land e (N.lxor f g)) + k + at_ 0%nat in
      let t2 := mix (rotate bits) sum0 a + N.lor (N.land a b) (N.land c (N.lor a b)) in
      ([wrap bits (t1 + t2); a; b; c; wrap bits (d + t1); e; f; g],
       tl w ++ [wrap bits (at_ 0%nat + mix N.shiftr sigma0 (at_ 1%nat) + at_ 9%nat + mix N.shiftr sigma1 (at_ 14%nat))])
  | _ => (v, w)
  end.

Definition sha2 (x : call) : bytes :=
  let width := N.to_nat (bits / 8) in
  let words b := map number (cut width b) in
  let v := fst (fold_left round constants (words (chain x), words (block x))) in
  flat_map (fun '(a, b) => big_endian width (a + b)) (combine (words (chain x)) v).
End SHA2.

Definition sigma : list (list nat) :=
  map (map (fun digit => nat_of_ascii (hd zero (hex (String.String "0" (String.String digit String.EmptyString))))))
    [text "0123456789abcdef"; text "ea489fd61c02b753"; text "b8c052fdae367194"; text "7931dcbe265a40f8";
     text "905724afe1bc683d"; text "2c6a0b834d75fe19"; text "c51fed4a0763928b"; text "db7ec13950f4862a";
     text "6fe9b308c2d714a5"; text "a2847615fb9e3cd0"].

Definition update (v : list N) (i : nat) (f : N -> N) := firstn i v ++ f (nth i v 0) :: skipn (S i) v.

(* Half of G number [step / 2] of a round. *)
Definition blake2b_step (v : list N) (step : nat) (m : N) :=
  let g := (step / 2)%nat in
  let place row := (4 * row + (g + row * (g / 4)) mod 4)%nat in
  let stir v sum term mixed extra n :=
    let v := update v (place sum) (fun x => wrap 64 (x + nth (place term) v 0 + extra)) in
    update v (place mixed) (fun x => rotate 64 (N.lxor x (nth (place sum) v 0)) n) in
  stir (stir v 0%nat 1%nat 3%nat m (if Nat.even step then 32 else 16)) 2%nat 3%nat 1%nat 0 (if Nat.even step then 24 else 63).

Definition blake2b (x : call) : bytes :=
  let words b := map (fun w => number (rev w)) (cut 8 b) in
  let m := words (block x) in
  let v := words (chain x) ++ map number (cut 8 (iv SHA512 0 0)) in
  let v := update (update v 12 (N.lxor (N.of_nat (counter x)))) 14 (N.lxor (if flag x then N.ones 64 else 0)) in
  let round v order := fold_left (fun v '(step, i) => blake2b_step v step (nth i m 0)) (combine (seq 0 16) order) v in
  let out := flat_map (fun w => rev (big_endian 8 w)) (fold_left round (sigma ++ firstn 2 sigma) v) in
  xor (xor (chain x) out) (skipn 64 out).

Definition real (x : call) : bytes :=
  take (c (function x))
    match function x with
    | SHA256 => sha2 32 (map (fun k => N.shiftr k 32) (firstn 64 sha512_constants))
                  (2, 13, 22) (6, 11, 25) (7, 18, 3) (17, 19, 10) x
    | SHA512 => sha2 64 sha512_constants (28, 34, 39) (14, 18, 41) (1, 8, 7) (19, 61, 6) x
    | BLAKE2b => blake2b x
    end.

(* So the theorems apply to them. *)
Theorem real_gives_chains : gives_chains real.
Proof.
  intros x. unfold real. generalize (c (function x)). intros n.
  match goal with |- length (take n ?b) = n => generalize b end. induction n; intros; cbn; auto.
Qed.
