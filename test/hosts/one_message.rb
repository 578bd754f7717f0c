# Usage: one_message.rb CIPHER [TAG]    Encrypts the empty message and prints its tag, or opens it.
require "openssl"

cipher = OpenSSL::Cipher.new(ARGV[0]).send(ARGV[1] ? :decrypt : :encrypt)
cipher.key, cipher.iv = "k" * 32, "n" * 12
cipher.auth_tag = [ARGV[1]].pack("H*") if ARGV[1]
cipher.final
puts ARGV[1] ? "opened" : cipher.auth_tag.unpack1("H*")
