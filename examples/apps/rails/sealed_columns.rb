# config/initializers/sealed_columns.rb: columns that open only in their own place, and only until
# they are replaced. It is on the profiles `records` and `retired`, and needs ets.rb.
module SealedColumns
  extend ActiveSupport::Concern

  class NotAuthentic < StandardError; end

  KEY = [ENV.fetch("COLUMN_KEY")[/\A\h{64}\z/] || abort("COLUMN_KEY needs 64 hex digits")].pack("H*")

  def self.seal(value, place, nonce: SecureRandom.bytes(12), key: KEY)
    cipher = OpenSSL::Cipher.new("ets-records-gcm").encrypt
    cipher.key, cipher.iv, cipher.auth_data = key, nonce, JSON.generate(place)
    text = cipher.update(JSON.generate([value])) + cipher.final
    [nonce + cipher.auth_tag + text].pack("m0")
  end

  def self.open(sealed, place, profile = "records", key: KEY)
    nonce, tag, text = sealed.to_s.unpack1("m").unpack("a12a16a*")
    raise NotAuthentic, place.join(" ") if text.empty?

    cipher = OpenSSL::Cipher.new("ets-#{profile}-gcm").decrypt
    cipher.key, cipher.iv, cipher.auth_tag, cipher.auth_data = key, nonce, tag, JSON.generate(place)
    JSON.parse((cipher.update(text) + cipher.final).force_encoding("UTF-8")).first
  rescue OpenSSL::Cipher::CipherError
    raise NotAuthentic, place.join(" ")
  end

  # Fails the boot unless both profiles work, on one store.
  self.open(seal(nil, ["boot"], nonce: "\0" * 12, key: "\0" * 32), ["boot"], "retired", key: "\0" * 32)

  included do
    class_attribute :sealed_names, default: []
    before_create { assign_attributes(first_seals(sealed_names.index_with { |name| send(name) })) }
    after_update { @unsaved&.each { |name, value| replace_sealed(name, value) } }
    before_destroy { sealed_names.each { |name| (@replaced ||= []) << [name, stored(name)] } }
    after_commit :forget_replaced
  end

  class_methods do
    # Active Record itself never updates these columns, since it could write an old value back.
    def seals(*names)
      self.sealed_names += names
      attr_readonly :uid, *names.map { |name| "sealed_#{name}" }
      names.each do |name|
        define_method(name) { { **@saved.to_h, **@unsaved.to_h }.fetch(name) { unseal(name) } }
        define_method("#{name}=") { |value| @unsaved = { **@unsaved.to_h, name => value } }
      end
    end

    # The database can answer with any row, so see that it is the one.
    def find_sealed(uid) = find_by!(uid: uid).tap { |row| row.uid == uid or raise NotAuthentic, uid }
  end

  # A new ID, which the database has no say in, and each value sealed under it.
  def first_seals(values, uid = SecureRandom.uuid)
    values.to_h { |name, value| ["sealed_#{name}", SealedColumns.seal(value, place(name, uid))] }
          .merge("uid" => uid)
  end

  def reload(...) = super.tap { @saved = @unsaved = nil }

  private

  def place(name, id = uid) = [self.class.table_name, name, id]
  def own_row = self.class.unscoped.where(self.class.primary_key => id)

  # With a lock, so from the primary, and after any other writer.
  def stored(name) = self.class.uncached { own_row.lock.pick("sealed_#{name}") }

  def unseal(name)
    SealedColumns.open(self["sealed_#{name}"], place(name)) unless new_record? && uid.nil?
  end

  def replace_sealed(name, value)
    old = stored(name)
    SealedColumns.open(old, place(name))
    own_row.update_all(["sealed_#{name} = ?", SealedColumns.seal(value, place(name))])
    (@replaced ||= []) << [name, old]
  end

  # No ciphertext is written twice, so one that is not stored now never will be.
  def forget_replaced
    replaced, @replaced, @saved, @unsaved = @replaced, nil, { **@saved.to_h, **@unsaved.to_h }, nil
    replaced&.each do |name, old|
      SealedColumns.open(old, place(name), "retired") unless stored(name) == old
    rescue StandardError => error
      Rails.logger.error("#{place(name).join(" ")}: an old value still opens: #{error.inspect}")
    end
  end
end
