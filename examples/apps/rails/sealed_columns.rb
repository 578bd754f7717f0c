# config/initializers/sealed_columns.rb: encrypted attributes, each bound to its table, name and
# row. This uses the profile `records`, and needs ets.rb.
module SealedColumns
  extend ActiveSupport::Concern

  class NotAuthentic < StandardError; end

  KEYS = [ENV.fetch("COLUMN_KEY"), *ENV["PREVIOUS_COLUMN_KEYS"]&.split(",")].map do |hex|
    hex.strip.match?(/\A\h{64}\z/) or abort "COLUMN_KEY and PREVIOUS_COLUMN_KEYS need 64 hex digits each"
    [hex.strip].pack("H*")
  end.freeze

  # A place is [table, attribute, uid].
  def self.seal(json, place, nonce: SecureRandom.bytes(12), key: KEYS.first)
    cipher = OpenSSL::Cipher.new("ets-records-gcm").encrypt
    cipher.key, cipher.iv, cipher.auth_data = key, nonce, JSON.generate(place)
    text = cipher.update(json) + cipher.final
    [nonce + cipher.auth_tag + text].pack("m0")
  end

  # Returns the JSON, and the key that decrypted it.
  def self.open(sealed, place)
    nonce, tag, text = sealed.to_s.unpack1("m").unpack("a12a16a*")
    KEYS.each do |key|
      break if text.empty?

      cipher = OpenSSL::Cipher.new("ets-records-gcm").decrypt
      cipher.key, cipher.iv, cipher.auth_tag, cipher.auth_data = key, nonce, tag, JSON.generate(place)
      return (cipher.update(text) + cipher.final).force_encoding("UTF-8"), key
    rescue OpenSSL::Cipher::CipherError, JSON::GeneratorError
      next
    end
    Ets.log_refusal("the value at #{place}")
    raise NotAuthentic, place.to_s
  end

  # Stops the boot if the profile or its store is missing.
  seal("[null]", ["boot"], nonce: "\0" * 12, key: "\0" * 32)

  # Stands in for an attribute's database value. No adapter can quote a Value, so a query that would
  # send the plaintext raises. A Value is decrypted at first use, so a bad row still loads.
  class Value
    def initialize(&source) = @source = source
    def json = @json ||= @source.call
    def inspect = "[SEALED]"
  end

  class Type < DelegateClass(ActiveModel::Type::Value)
    NAMES = %i[string text integer big_integer float decimal boolean date datetime json].freeze

    def self.named(name)
      return new(ActiveModel::Type::Value.new) unless name
      raise ArgumentError, "#{name.inspect} is not among #{NAMES}" unless NAMES.include?(name)

      new(ActiveRecord::Type.lookup(name, adapter: nil, precision: (6 if name == :datetime)))
    end

    def serialize(value)
      value = cast(value)
      value = value.iso8601(6) if value.acts_like?(:time)
      value = value.iso8601 if value.acts_like?(:date)
      json = JSON.generate([value])
      Value.new { json }
    end

    def deserialize(value) = value && cast(JSON.parse(value.json).first)

    def changed_in_place?(old, value)
      [String, Hash, Array].any? { |mutable| value.is_a?(mutable) } &&
        serialize(deserialize(old)).json != serialize(value).json
    end
  end

  included do
    class_attribute :sealed_names, default: [], instance_writer: false
    attr_readonly :uid
    # Fails if Active Record drops a private method that is overridden below.
    %i[attributes_for_create attributes_for_update].each { |name| ActiveRecord::Base.instance_method(name) }
  end

  class_methods do
    def seals(*untyped, **typed)
      untyped.index_with(nil).merge(typed).each do |name, type|
        self.sealed_names |= [name.to_s]
        attribute name, Type.named(type)
        filters, filter = Rails.application.config.filter_parameters, /\A#{name}(\(\w+\))?\z/
        filters << filter unless filters.include?(filter)
      end
    end

    # A plain column that was left behind is neither read nor written.
    def ignored_columns = super | sealed_names

    # A tampered database can return any row, so check its uid.
    def find_sealed(uid) = find_by!(uid: uid).tap { |row| row.uid == uid or raise NotAuthentic, uid.inspect }

    # Raises if a later call of `attribute` has replaced the type, which would skip decryption.
    def sealed_type(name)
      type = type_for_attribute(name)
      type.serialize(nil).is_a?(Value) ? type : raise(ArgumentError, "#{self} does not seal #{name}")
    end

    # Returns the columns to store for these values. Without a uid, it makes one for a new row.
    def sealed_columns(values, uid = nil)
      uid = uid.presence || SecureRandom.uuid
      values.to_h do |name, value|
        type = sealed_type(name.to_s)
        ["sealed_#{name}", SealedColumns.seal(type.serialize(type.cast(value)).json, [table_name, name, uid])]
      end.merge("uid" => uid)
    end
  end

  # Stores values without opening those that they replace, skipping validations and callbacks.
  def seal!(values)
    row = self.class.unscoped.where(self.class.primary_key => [id], uid: saved_uid)
    row.update_all(self.class.sealed_columns(values, saved_uid)) == 1 or
      raise ActiveRecord::StaleObjectError.new(self, "seal")
    reload
  end

  def init_with_attributes(attributes, new_record = false)
    sealed_names.each { |name| attributes[name] = loaded_attribute(name, attributes, new_record) }
    super
  end

  # A record that is printed or cached shows no plaintext, and opens nothing.
  def attribute_for_inspect(name) = sealed_names.include?(name.to_s) ? "[SEALED]" : super
  def pretty_print(printer) = printer.text(inspect)

  def attributes_for_database
    refuse_unsaved_values
    (attribute_names - sealed_names).index_with { |name| @attributes[name].value_for_database }
  end

  def encode_with(coder)
    refuse_unsaved_values
    super
    coder["concise_attributes"].reject! { |attribute| sealed_names.include?(attribute.name) }
  end

  def marshal_dump
    loaded = @association_cache.select { |_, association| association.loaded? }
    [attributes_for_database, new_record?, loaded.map { |name, association| [name, association.target] }]
  end

  def marshal_load((values, new_record, targets))
    init_with_attributes(self.class.attributes_builder.build_from_database(values), new_record)
    targets&.each { |name, target| association(name).target = target }
  end

  private

  def loaded_attribute(name, attributes, new_record)
    type, column = self.class.sealed_type(name), "sealed_#{name}"
    return self.class._default_attributes[name].dup if new_record
    return ActiveModel::Attribute.uninitialized(name, type) unless attributes.key?(column) && attributes.key?("uid")

    sealed, place = attributes.fetch_value(column), [self.class.table_name, name, attributes.fetch_value("uid")]
    ActiveModel::Attribute.from_database(name, Value.new { SealedColumns.open(sealed, place).first }, type)
  end

  def refuse_unsaved_values
    raise TypeError, "save a record's sealed values before caching it" if changed.intersection(sealed_names).any?
  end

  def saved_uid = has_attribute?(:uid) ? uid_in_database : missing_attribute("uid", caller)

  # Active Record calls these two after the last callback, so each sees the values as they are saved.
  def attributes_for_create(names) = super(names | seal_attributes(sealed_names, nil))

  def attributes_for_update(names)
    # After a rollback, the sealed column still holds the failed save's value, so seal it again.
    unsealed = sealed_names.select { |name| attribute_changed?(name) || attribute_changed?("sealed_#{name}") }
    super(unsealed.empty? ? names : names | seal_attributes(unsealed, saved_uid))
  end

  def seal_attributes(names, uid)
    columns = self.class.sealed_columns(names.index_with { |name| self[name] }, uid)
    columns.each { |column, text| @attributes.write_from_user(column, text) }.keys
  end

  # Lets a fixture give plain values.
  module Fixture
    def initialize(row, model)
      subclass = row[model.inheritance_column].to_s.safe_constantize if model
      actual = subclass.is_a?(Class) && subclass <= model ? subclass : model
      return super unless actual&.include?(SealedColumns)

      names = actual.sealed_names.reject { |name| row.key?("sealed_#{name}") }
      values = names.index_with { |name| row.fetch(name) { actual.column_defaults[name] } }
      super(row.except(*names).merge(actual.sealed_columns(values, row["uid"])), model)
    end
  end

  ActiveSupport.on_load(:active_record) do
    require "active_record/fixtures"
    ActiveRecord::Fixture.prepend(SealedColumns::Fixture)
  end
end
