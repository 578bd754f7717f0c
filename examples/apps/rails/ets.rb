# config/initializers/ets.rb: the session and cookies.encrypted, on the profile `sessions`.
require "openssl"

module Ets
  # Not a CipherError, which Rails would take for a bad cookie, and so for a logout.
  class StoreError < StandardError; end

  module RaiseStoreError
    def final
      super
    rescue OpenSSL::Cipher::CipherError => error
      raise unless error.message.include?("the tag store failed")

      raise StoreError, "#{error.message}; run `ets-store check`", cause: nil
    end
  end
  OpenSSL::Cipher.prepend(RaiseStoreError)
end

# Fails the boot without the profile or its store. This message, and so its tag, is always the same.
OpenSSL::Cipher.new("ets-sessions-gcm").encrypt.tap { |c| c.key, c.iv = "\0" * 32, "\0" * 12 }.final

Rails.application.configure do
  config.action_dispatch.encrypted_cookie_cipher = "ets-sessions-gcm"
  config.action_dispatch.use_authenticated_cookie_encryption = true
  config.action_dispatch.encrypted_signed_cookie_salt = nil # or a forged AES-CBC cookie is accepted
  config.action_dispatch.cookies_serializer = :json         # or a forged signed cookie runs code
  config.session_store :cookie_store, key: "_session", expire_after: 7.days # within the lifetime
end
