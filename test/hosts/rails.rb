# Rails' MessageEncryptor, moving from AES-GCM to the cipher named. Prints what it found.
require "active_support"
require "active_support/message_encryptor"

key = "k" * 32
old = ActiveSupport::MessageEncryptor.new(key, cipher: "aes-256-gcm", serializer: Marshal)
current = ActiveSupport::MessageEncryptor.new(key, cipher: ARGV[0], serializer: Marshal)
current.rotate(cipher: "aes-256-gcm")

def read(encryptor, message)
  encryptor.decrypt_and_verify(message)
rescue ActiveSupport::MessageEncryptor::InvalidMessage
  "refused"
end

message = current.encrypt_and_sign("new")
data, iv, tag = message.split("--")
changed = [data.unpack1("m").succ].pack("m0")
cut = [tag.unpack1("m")[0, 8]].pack("m0")
puts read(current, message), read(current, old.encrypt_and_sign("old")), read(old, message)
puts read(current, [changed, iv, tag].join("--")), read(current, [data, iv, cut].join("--"))
