# Times MessageEncryptor's decryption of COUNT different cookies. Usage: rails.rb COUNT
# Each request is a cipher's name, and its reply the messages per second.
require "active_support"
require "active_support/core_ext"
require "active_support/message_encryptor"

$stdout.sync = true
prepared = Hash.new do |known, cipher|
  encryptor = ActiveSupport::MessageEncryptor.new("k" * 32, cipher: cipher, serializer: JSON)
  known[cipher] = encryptor, Array.new(Integer(ARGV[0])) do |user|
    encryptor.encrypt_and_sign({ "session_id" => "0" * 32, "user" => user }, purpose: "cookie.session")
  end
end
puts ActiveSupport::VERSION::STRING
$stdin.each_line(chomp: true) do |cipher|
  encryptor, cookies = prepared[cipher]
  GC.start
  start = Process.clock_gettime(Process::CLOCK_MONOTONIC)
  cookies.each { |cookie| encryptor.decrypt_and_verify(cookie, purpose: "cookie.session") or abort "refused" }
  puts cookies.size / (Process.clock_gettime(Process::CLOCK_MONOTONIC) - start)
end
