(* Layers 1, 2, 3 and 5 of docs/reference/formats.md, over any compression function. Nothing is proved here. *)
Require Export Bytes.

Inductive hash := SHA256 | SHA512 | BLAKE2b.

Definition c (h : hash) := match h with SHA256 => 32 | _ => 64 end.
Definition d (h : hash) := 2 * c h.

(* The two kinds of tweak: BLAKE2b has a flag, and SHA-2 masks the chain. *)
Definition masks_chain (h : hash) := match h with BLAKE2b => false | _ => true end.

Definition iv (h : hash) (key_len tag_len : nat) : bytes :=
  match h with
  | SHA256 => hex "6a09e667bb67ae853c6ef372a54ff53a510e527f9b05688c1f83d9ab5be0cd19"
  | SHA512 => hex "6a09e667f3bcc908bb67ae8584caa73b3c6ef372fe94f82ba54ff53a5f1d36f1" ++
              hex "510e527fade682d19b05688c2b3e6c1f1f83d9abfb41bd6b5be0cd19137e2179"
  | BLAKE2b => xor (hex "08c9bcf367e6096a3ba7ca8485ae67bb2bf894fe72f36e3cf1361d5f3af54fa5" ++
                    hex "d182e6ad7f520e511f6c3e2b8c68059b6bbd41fbabd9831f79217e1319cde05b")
                   (map byte_of [tag_len; key_len; 1; 1])
  end.

(* An input of a standard compression function. SHA-2 has no flag or counter, so there they are fixed:
   two calls differ only if the real function gets different inputs. *)
Record call := Call { function : hash; chain : bytes; block : bytes; flag : bool; counter : nat }.

Definition F (h : hash) (chain block : bytes) (tweak : bool) (index : nat) : call :=
  if masks_chain h then Call h (mask tweak chain) block false 0 else Call h chain block tweak index.

(** * Layer 1: the encoding *)

Definition field (h : hash) (chunk : bytes) : bytes :=
  let r := length chunk in
  if r <? c h then take (16 * (r / 16) + 15) chunk ++ [byte_of r] else chunk.

Definition ad_stream (ad : bytes) : bytes := ad ++ ["128"%char].

(* Each block is the stream's next bytes, then a field. Block 0 and tail blocks have empty fields. *)
Fixpoint blocks (h : hash) (key : nat -> bytes) (tweak : nat -> bool) (i : nat) (fields : list bytes)
    (stream : bytes) : list (bytes * bool) :=
  match fields with
  | [] => []
  | f :: rest => (xor (take (d h - length f) stream ++ f) (key i), tweak i)
                 :: blocks h key tweak (S i) rest (skipn (d h - length f) stream)
  end.

Definition stream_read (h : hash) (fields : list bytes) : nat :=
  list_sum (map (fun f => d h - length f) fields).

Definition padded (h : hash) (chunks : list bytes) : bool := length (last chunks []) <? c h.

Definition tweaks (n tails : nat) (padded : bool) (i : nat) : bool :=
  ((i =? n) && (0 <? tails)) || ((i =? n + tails) && padded).

(* The blocks with their tweaks, and whether the tag is offset. *)
Definition encode (h : hash) (k ad m : bytes) : list (bytes * bool) * bool :=
  let chunks := cut (c h) m in
  let n := length chunks in
  let keyed := [] :: map (field h) chunks in
  let tails := (length ad - stream_read h keyed + d h - 1) / d h in
  let fields := keyed ++ repeat [] tails in
  (blocks h (fun i => if i <=? n then k else []) (tweaks n tails (padded h chunks)) 0 fields (ad_stream ad),
   length ad <? stream_read h fields).

Inductive cipher := Serial (h : hash) | X16.
Definition hash_of (ci : cipher) := match ci with Serial h => h | X16 => BLAKE2b end.

(* All the inputs of a layer 2 or 3 encryption. *)
Record sealing := Sealing { under : cipher; key : bytes; nonce : bytes; label : bytes; message : bytes }.

Definition well_sized (s : sealing) := length (key s) <= c (hash_of (under s)) /\ length (nonce s) <= 24.

Definition owner (j : nat) := (j / 8) mod 16.

(* Lane [i] of a message that starts at byte [j]; and the [len] bytes that the lanes make. *)
Fixpoint lane (i j : nat) (m : bytes) : bytes :=
  match m with [] => [] | x :: m => if owner j =? i then x :: lane i (S j) m else lane i (S j) m end.

Fixpoint interleave (len j : nat) (lanes : nat -> bytes) : bytes :=
  match len with
  | 0 => []
  | S len => let o := owner j in let l := lanes o in
             hd zero l :: interleave len (S j) (fun i => if o =? i then tl l else lanes i)
  end.

Definition each_lane (len : nat) (f : nat -> bytes) : bytes :=
  let lanes := map f (seq 0 16) in interleave len 0 (fun i => nth i lanes []).

(* What fixes an object's shape and nonces. *)
Record layout := Layout { kind : cipher; s : nat; salt : bytes; total : nat }.

Section Schemes.
Variable G : call -> bytes.

(** * Layer 1 *)

Fixpoint absorb (h : hash) (chain : bytes) (i : nat) (bs : list (bytes * bool)) : list call :=
  match bs with
  | [] => []
  | (b, tweak) :: rest => let x := F h chain b tweak i in x :: absorb h (G x) (S i) rest
  end.

Definition onetime_calls h k ad m t : list call := absorb h (iv h (length k) t) 0 (fst (encode h k ad m)).

Definition last_call (calls : list call) : call := last calls (Call SHA256 [] [] false 0).

Definition onetime_tag h k ad m t : bytes :=
  firstn t (mask (snd (encode h k ad m)) (G (last_call (onetime_calls h k ad m t)))).

Fixpoint xor_each (chunks chains : list bytes) : list bytes :=
  match chunks with [] => [] | m :: rest => xor m (hd [] chains) :: xor_each rest (tl chains) end.

Definition onetime_ciphertext h k ad m t : bytes :=
  concat (xor_each (cut (c h) m) (map G (onetime_calls h k ad m t))).

(* Each chunk comes from the block of the field [f] before it. *)
Fixpoint recover_chunks h k (chain : bytes) (i : nat) (stream f : bytes) (chunks : list bytes) :=
  match chunks with
  | [] => []
  | x :: rest =>
      let chain := G (F h chain (xor (take (d h - length f) stream ++ f) k) false i) in
      let m := xor x chain in
      m :: recover_chunks h k chain (S i) (skipn (d h - length f) stream) (field h m) rest
  end.

Definition onetime_recover h k ad ciphertext t : bytes :=
  concat (recover_chunks h k (iv h (length k) t) 0 (ad_stream ad) [] (cut (c h) ciphertext)).

(* So a decryption's calls are those of encrypting what it recovers. *)
Definition onetime_decrypt h k ad ciphertext t tag : option bytes :=
  let m := onetime_recover h k ad ciphertext t in
  if equal (onetime_tag h k ad m t) tag then Some m else None.

(** * Layers 2 and 3 *)

Definition frame (h : hash) (K N : bytes) (role lane : nat) : bytes :=
  take (c h) K ++ take (c h - 8) N ++ text "EtS" ++ map byte_of [1; role; lane; length K; length N].

Definition derive h K N role lane : call := F h (repeat "092"%char (c h)) (frame h K N role lane) false 0.

Definition lane_tag K N m i : bytes := onetime_tag BLAKE2b (G (derive BLAKE2b K N 3 i)) [] (lane i 0 m) 64.

Definition lane_calls K N m i : list call :=
  derive BLAKE2b K N 3 i :: onetime_calls BLAKE2b (G (derive BLAKE2b K N 3 i)) [] (lane i 0 m) 64.

(* The one-time message whose tag is [inner]: the role of its key, its AD, and its data. *)
Definition outer (x : sealing) : nat * bytes * bytes :=
  match under x with
  | Serial _ => (1, label x, message x)
  | X16 => (4, label x ++ concat (map (lane_tag (key x) (nonce x) (message x)) (seq 0 16)), [])
  end.

Definition finish (x : sealing) : call :=
  let h := hash_of (under x) in
  let '(role, ad, m) := outer x in
  F h (onetime_tag h (G (derive h (key x) (nonce x) role 0)) ad m (c h))
    (frame h (key x) (nonce x) (role + 1) 0) false 0.

Definition tag (t : nat) (x : sealing) : bytes := firstn t (G (finish x)).

Definition calls (x : sealing) : list call :=
  let h := hash_of (under x) in
  let '(role, ad, m) := outer x in
  let k := derive h (key x) (nonce x) role 0 in
  (if under x then [] else flat_map (lane_calls (key x) (nonce x) (message x)) (seq 0 16)) ++
  k :: onetime_calls h (G k) ad m (c h) ++ [finish x].

(* Runs [onetime_ciphertext] or [onetime_recover] on the data, under the cipher's keys. *)
Definition transform (f : hash -> bytes -> bytes -> bytes -> nat -> bytes) ci K N ad data : bytes :=
  match ci with
  | Serial h => f h (G (derive h K N 1 0)) ad data (c h)
  | X16 => each_lane (length data) (fun i => f BLAKE2b (G (derive BLAKE2b K N 3 i)) [] (lane i 0 data) 64)
  end.

Definition ciphertext (x : sealing) : bytes :=
  transform onetime_ciphertext (under x) (key x) (nonce x) (label x) (message x).

Definition recovered ci K N ad ciphertext : sealing :=
  Sealing ci K N ad (transform onetime_recover ci K N ad ciphertext).

Definition decrypt ci K N ad ciphertext t kept : option bytes :=
  let x := recovered ci K N ad ciphertext in if equal (tag t x) kept then Some (message x) else None.

(** * Layer 5 *)

Section Object.
Variables (K ad : bytes) (o : layout).

Definition segment_len := 2 ^ s o.
Definition W := 2 ^ (s o - 10).

Definition valid :=
  11 <= s o <= 22 /\ length (salt o) = 16 /\ (N.of_nat (total o) < 2 ^ 63)%N /\ length K <= c (hash_of (kind o)).

Definition header : bytes :=
  text "EtSobj" ++
  map byte_of [match kind o with Serial SHA256 => 1 | Serial SHA512 => 2 | Serial BLAKE2b => 3 | X16 => 4 end; s o]
  ++ salt o.

Definition nonce_at (j i : nat) : bytes := salt o ++ byte_of j :: big_endian 7 (N.of_nat i).

(* Which node at level [j] is above segment [i]. The last at each level is above the last segment. *)
Definition above (j i : nat) := i / W ^ j.
Definition last_segment := (total o - 1) / segment_len.

Fixpoint levels_ (fuel i : nat) :=
  match fuel, i with S fuel, S _ => S (levels_ fuel (i / W)) | _, _ => 0 end.
Definition levels := levels_ last_segment last_segment.

Definition binding (top : bytes) : sealing :=
  Sealing (kind o) K (nonce_at 255 0) (header ++ big_endian 8 (N.of_nat (total o)) ++ top ++ ad) [].

(** The writer. *)

Fixpoint part (m : bytes) (j k : nat) : sealing :=
  match j with
  | 0 => Sealing (kind o) K (nonce_at 0 k) [] (slice (k * segment_len) segment_len m)
  | S below =>
      let children := seq (k * W) (min W (S (above below last_segment) - k * W)) in
      Sealing (kind o) K (nonce_at j k) (concat (map (fun i => tag 32 (part m below i)) children)) []
  end.

Definition top (m : bytes) := tag 32 (part m levels 0).
Definition binding_tag (m : bytes) := tag 32 (binding (top m)).

Definition written (m : bytes) : list sealing :=
  binding (top m) :: flat_map (fun j => map (part m j) (seq 0 (S (above j last_segment)))) (seq 0 (S levels)).

Definition stored (m : bytes) : bytes :=
  let node_after i j :=
    if (i =? last_segment) || (S i mod W ^ j =? 0) then label (part m j (above j i)) else [] in
  header ++ flat_map (fun i => ciphertext (part m 0 i) ++ flat_map (node_after i) (seq 1 levels))
                     (seq 0 (S last_segment)) ++ top m ++ binding_tag m.

(** The reader. The storage chooses the layout and top. For each byte read it answers afresh, with
    anything: [answer p j] is what it gives as the part at level [j] above byte [p]. *)

Variables (kept claimed_top : bytes) (answer : nat -> nat -> bytes).

Definition segment_for (p : nat) : sealing :=
  recovered (kind o) K (nonce_at 0 (p / segment_len)) [] (answer p 0).

(* What is checked against which tag, from level [j] down to the segment of byte [p]. *)
Fixpoint path (p j : nat) (expected : bytes) : list (sealing * bytes) :=
  match j with
  | 0 => [(segment_for p, expected)]
  | S below =>
      (Sealing (kind o) K (nonce_at j (above j (p / segment_len))) (answer p j) [], expected) ::
      path p below (slice (32 * (above below (p / segment_len) mod W)) 32 (answer p j))
  end.

Definition range (offset len : nat) := seq offset (min len (total o - offset)).

Definition checks (offset len : nat) : list (sealing * bytes) :=
  (binding claimed_top, kept) :: flat_map (fun p => path p levels claimed_top) (range offset len).

Definition read (offset len : nat) : option bytes :=
  if forallb (fun '(x, expected) => equal (tag 32 x) expected) (checks offset len)
  then Some (map (fun p => nth (p mod segment_len) (message (segment_for p)) zero) (range offset len))
  else None.

End Object.

(** Where the parts are. An honest storage answers from those places of what was stored. *)

Section Places.
Variable o : layout.

Definition count (j : nat) := S (above o j (last_segment o)).
Definition size := 24 + total o + 32 * (1 + list_sum (map count (seq 0 (S (levels o))))).

Definition segment_size (i : nat) := min (segment_len o) (total o - i * segment_len o).
Definition node_size (j k : nat) := 32 * min (W o) (count (j - 1) - k * W o).

Definition segment_position (i : nat) :=
  24 + i * segment_len o + 32 * W o * list_sum (map (fun j => above o j i) (seq 1 (levels o))).

Definition node_position (j k : nat) :=
  let i := min (S k * W o ^ j) (S (last_segment o)) - 1 in
  segment_position i + segment_size i + list_sum (map (fun b => node_size b (above o b i)) (seq 1 (j - 1))).

Definition fetch (object : bytes) (p j : nat) : bytes :=
  let k := above o j (p / segment_len o) in
  if j =? 0 then slice (segment_position k) (segment_size k) object
  else slice (node_position j k) (node_size j k) object.

Definition read_stored (K ad kept object : bytes) (offset len : nat) : option bytes :=
  if (length object =? size) && equal (slice 0 24 object) (header o) && equal (slice (size - 32) 32 object) kept
  then read K ad o kept (slice (size - 64) 32 object) (fetch object) offset len
  else None.

End Places.

(** * The bad events. Each is about given calls, and none says merely that a collision exists. *)

Definition alike (up_to_mask : bool) (a b : bytes) := a = b \/ up_to_mask = true /\ a = mask true b.

Definition collision (up_to_mask : bool) (run1 run2 : list call) :=
  exists x y, In x run1 /\ In y run2 /\ x <> y /\ alike up_to_mask (G x) (G y).

Definition tag_collision (up_to_mask : bool) (t : nat) (x y : call) :=
  x <> y /\ alike up_to_mask (firstn t (G x)) (firstn t (G y)).

Definition reaches_iv (h : hash) (start : bytes) (run : list call) :=
  exists x, In x run /\ alike (masks_chain h) (G x) start.

(* In layer 1, the tag's offset puts the mask into the last call of every hash. *)
Definition onetime_bad h (k : bytes) t (run1 run2 : list call) :=
  tag_collision true t (last_call run1) (last_call run2) \/
  collision (masks_chain h) run1 run2 \/ reaches_iv h (iv h (length k) t) (run1 ++ run2).

(* Above it, that offset is on whole chains, and the tag has none. *)
Definition bad (t : nat) (x y : sealing) :=
  let h := hash_of (under x) in
  tag_collision false t (finish x) (finish y) \/
  collision true (calls x) (calls y) \/ reaches_iv h (iv h (c h) (c h)) (calls x ++ calls y).

End Schemes.

(* All that is assumed of the compression functions. *)
Definition gives_chains (G : call -> bytes) := forall x, length (G x) = c (function x).
