# Ruby's ordinary AES-GCM code, with another cipher name:
#     OPENSSL_CONF=/path/to/openssl.cnf ruby aead.rb [CIPHER]
require "openssl"

NAME = ARGV.fetch(0, "EtS-SHA256")

# Returns the ciphertext, for the untrusted storage, and what you keep.
def seal(key, message)
  cipher = OpenSSL::Cipher.new(NAME).encrypt
  cipher.key = key
  nonce = cipher.random_iv
  cipher.auth_data = "notes.txt"
  [cipher.update(message) + cipher.final, { nonce: nonce, tag: cipher.auth_tag(16) }]
end

def unseal(key, stored, kept)
  cipher = OpenSSL::Cipher.new(NAME).decrypt
  cipher.key = key
  cipher.iv = kept[:nonce]
  cipher.auth_tag = kept[:tag]
  cipher.auth_data = "notes.txt"
  cipher.update(stored) + cipher.final # update's output is unverified until final returns
end

key = OpenSSL::Random.random_bytes(32)
stored, kept = seal(key, "Meet at noon.")
puts "restored: #{unseal(key, stored, kept)}"

# Any AEAD refuses this. evp_aead.c has the thief who gets past AES-GCM, and not past EtS.
stored.setbyte(0, stored.getbyte(0) ^ 1)
begin
  unseal(key, stored, kept)
  abort "changed data accepted"
rescue OpenSSL::Cipher::CipherError
  puts "changed data refused"
end
