# Ordinary AES-GCM code, run on the jobs that test_languages.py sends.
require "openssl"

$stdin.each_line(chomp: true) do |line|
  operation, name, *fields, last = line.split(",", -1)
  key, nonce, ad, data = fields.map { |hex| [hex].pack("H*") }
  cipher = OpenSSL::Cipher.new(name).public_send(operation)
  cipher.key_len = key.bytesize
  cipher.iv_len = nonce.bytesize
  cipher.key = key
  cipher.iv = nonce
  cipher.auth_tag = [last].pack("H*") if operation == "decrypt"
  cipher.auth_data = ad
  output = data.empty? ? "".b : cipher.update(data)
  begin
    output += cipher.final
  rescue OpenSSL::Cipher::CipherError
    puts "refused"
    next
  end
  output += cipher.auth_tag(last.to_i) if operation == "encrypt"
  puts output.unpack1("H*")
end
