# config/initializers/ets.rb: the session, cookies.encrypted and cookies.signed, on the profile
# `sessions`.
require "openssl"

module Ets
  COOKIE_LIFETIME = 7.days # keep it below tag-store-lifetime, or valid cookies are refused

  # Not a CipherError, because Rails would take that for a bad cookie and log the user out.
  class StoreError < StandardError; end

  def self.log_refusal(what)
    request = Thread.current[:ets_request]
    source = " in #{request.method} #{request.filtered_path.dump} from #{request.ip.to_s.dump}, " \
             "request #{request.request_id}" if request
    Rails.logger.warn("ets refused #{what}#{source}")
  end

  NoteRequest = Struct.new(:app) do
    def call(env)
      Thread.current[:ets_request] = ActionDispatch::Request.new(env)
      app.call(env)
    ensure
      Thread.current[:ets_request] = nil
    end
  end

  module ReportErrors
    def final
      super
    rescue OpenSSL::Cipher::CipherError => error
      Ets.log_refusal("a message made with the key") if error.message.include?("lacks its tag")
      raise unless error.message.include?("the tag store failed")

      raise StoreError, "#{error.message}; run `ets-store check`", cause: nil
    end
  end
  OpenSSL::Cipher.prepend(ReportErrors)

  # Anyone with the secret can sign, and both Devise and Rails's own login trust a signed cookie.
  module NeverOnlySign
    def signed = encrypted
  end

  module LimitLifetime
    private def commit(name, options)
      expires = options[:expires].try(:from_now) || options[:expires]
      options[:expires] = [expires, COOKIE_LIFETIME.from_now].compact.min
      super
    end
  end

  # Swaps the jars in `cookies.permanent.encrypted`, or `permanent` would override COOKIE_LIFETIME.
  module LimitPermanent
    def encrypted = @parent_jar.encrypted.permanent
  end

  ActionDispatch::Cookies::ChainedCookieJars.prepend(NeverOnlySign)
  ActionDispatch::Cookies::EncryptedKeyRotatingCookieJar.prepend(LimitLifetime)
  ActionDispatch::Cookies::PermanentCookieJar.prepend(LimitPermanent)
end

# Stops the boot if the profile or its store is missing. The message is fixed, so boots add only one tag.
OpenSSL::Cipher.new("ets-sessions-gcm").encrypt.tap { |c| c.key, c.iv = "\0" * 32, "\0" * 12 }.final

Rails.application.configure do
  config.middleware.insert_after ActionDispatch::RequestId, Ets::NoteRequest
  config.action_dispatch.encrypted_cookie_cipher = "ets-sessions-gcm"
  config.action_dispatch.use_authenticated_cookie_encryption = true
  config.action_dispatch.use_cookies_with_metadata = true   # or one cookie's value is accepted as another's
  config.action_dispatch.encrypted_signed_cookie_salt = nil # or a forged AES-CBC cookie is accepted
  config.action_dispatch.cookies_serializer = :json
  config.active_support.message_serializer = :json          # or a forged token reaches Marshal.load
end
