# config/initializers/ets_rollout.rb: for a rolling deploy of ets.rb. While ETS_STOCK is `write` or
# `read`, the app also accepts Rails's own cookies, which a thief with the secret can forge.
module Ets
  STOCK = ENV["ETS_STOCK"].presence
  abort "ETS_STOCK must be write, read or empty" unless [nil, "write", "read"].include?(STOCK)

  class EitherJar < ActionDispatch::Cookies::SignedKeyRotatingCookieJar
    def [](name)
      value = @parent_jar.encrypted[name]
      return value unless value.nil?

      super.tap { |stock| self[name] = { value: stock, httponly: true } if STOCK == "read" && !stock.nil? }
    end

    def []=(name, options)
      STOCK == "write" ? super : @parent_jar.encrypted[name] = options
    end
  end

  module SignOrEncrypt
    def signed = EitherJar.new(self)
  end
end

if Ets::STOCK
  Rails.logger.warn("ets: ETS_STOCK is set, so forged cookies are accepted")
  ActionDispatch::Cookies::ChainedCookieJars.prepend(Ets::SignOrEncrypt)

  written, also_read = %w[ets-sessions-gcm aes-256-gcm].rotate(Ets::STOCK == "write" ? 1 : 0)
  Rails.application.config.action_dispatch.encrypted_cookie_cipher = written
  Rails.application.config.action_dispatch.cookies_rotations.rotate :encrypted, cipher: also_read
end
