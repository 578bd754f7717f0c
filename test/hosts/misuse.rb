# Gives one cipher every size and order of calls that a script might. Errors are fine; dying is not.
# Prints how many attempts it made, and how many encryptions finished.
require "openssl"

name = ARGV[0]
tried = encrypted = 0
attempt = lambda do |&action|
  tried += 1
  action.call
rescue StandardError
  nil
end

[-1, 0, 16, 31, 32, 64, 65].product([-1, 0, 1, 12, 24, 25], [-1, 0, 4, 8, 12, 16, 65], %i[encrypt decrypt])
                           .each do |key, iv, tag, direction|
  steps = [
    ->(c) { c.key_len = key }, ->(c) { c.iv_len = iv }, ->(c) { c.key = "k" * key }, ->(c) { c.iv = "i" * iv },
    ->(c) { c.auth_tag_len = tag }, ->(c) { c.auth_tag = "t" * tag }, ->(c) { c.auth_data = "ad" },
    ->(c) { c.update("data") }, ->(c) { c.dup.update("data") }, ->(c) { c.padding = 0 },
    ->(c) { c.final && direction == :encrypt && encrypted += 1 }, ->(c) { c.auth_tag(tag) },
    ->(c) { c.reset }, ->(c) { c.random_iv }, ->(c) { c.random_key }, ->(c) { c.ccm_data_len = 4 }
  ]
  [steps, steps.reverse, steps.shuffle(random: Random.new(tried))].each do |order|
    cipher = attempt.call { OpenSSL::Cipher.new(name).public_send(direction) }
    order.each { |step| attempt.call { step.call(cipher) } }
  end
end

# Names also reach libcrypto's key writers.
key = OpenSSL::PKey::EC.generate("prime256v1")
%i[to_pem private_to_pem private_to_der].each { |writer| attempt.call { key.public_send(writer, name, "word") } }
puts "#{tried} #{encrypted}"
