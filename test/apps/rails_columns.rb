# Run inside the recipe's app, once its rows have been moved over.
require "minitest/autorun"
require "pp"
require "active_support/testing/assertions"

Rails.logger.level = :fatal
ApplicationRecord.try(:attributes_for_inspect=, :all) # as in development
ActiveRecord::Migration.suppress_messages do
  ActiveRecord::Schema.define do
    create_table(:teams)
    create_table :members do |t|
      t.string :type, :name, :uid
      t.integer :team_id, :lock_version
      t.text :pin # was left behind
      %w[pin admin seen settings ratio bonus].each { |name| t.text "sealed_#{name}" }
      t.timestamps
    end
  end
end

class Team < ApplicationRecord
  has_many :members
  accepts_nested_attributes_for :members
end

class Member < ApplicationRecord
  include SealedColumns
  seals pin: :string, admin: :boolean, seen: :datetime, settings: :json, ratio: :float
  self.ignored_columns = ["other"]
  belongs_to :team, optional: true
  validates :ratio, numericality: true, allow_nil: true
  before_update { self.pin = "from a callback" if name == "callback" }
end

class Manager < Member
  seals bonus: :integer
  after_initialize(if: :new_record?) { self.bonus ||= 0 }
end

class Case < Minitest::Test
  include ActiveSupport::Testing::Assertions

  SECRET = "s3cret".freeze

  def fresh(**values) = User.create!(salary: 100, bio: "hello", **values)
  def user = @user ||= fresh
  def member = @member ||= Member.create!(pin: SECRET, admin: true)
  def row(record) = record.class.unscoped.where(id: record.id)
  def raw(record, column = :sealed_salary) = row(record).pick(column)
  def put(value, record = user) = row(record).update_all(sealed_salary: value)
  def again(record) = record.class.find(record.id)
  def sql(query) = `sqlite3 #{ENV.fetch("RECORDS")} '#{query}'`.to_i
  def assert_refused(&block) = assert_raises(SealedColumns::NotAuthentic, &(block || -> { again(user).salary }))

  def logged
    log, before = StringIO.new, [Rails.logger, ActiveRecord::Base.logger]
    Rails.logger = ActiveRecord::Base.logger = Logger.new(log)
    yield
    log.string
  ensure
    Rails.logger, ActiveRecord::Base.logger = before
  end

  # Whatever happened, no tag is on its way out.
  def teardown = assert_equal(0, sql("SELECT count(*) FROM tags WHERE expires IS NOT NULL"))
end

# The thief has the key and the database.
class Attacks < Case
  def test_another_rows_value = put(raw(fresh(salary: 999_999))) && assert_refused
  def test_another_columns_value = user.update!(bio: 999_999) && put(raw(user, :sealed_bio)) && assert_refused
  def test_null = put(nil) && assert_refused
  def test_bare_text = put("999999") && assert_refused
  def test_no_uid = row(user).update_all(uid: nil) && assert_refused
  def test_a_uid_that_is_not_text = row(user).update_all("uid = CAST(x'ff' AS text)") && assert_refused

  def test_a_forged_value_is_refused_and_logged
    cipher = OpenSSL::Cipher.new("EtS-SHA256").encrypt
    cipher.key, cipher.iv = [ENV.fetch("COLUMN_KEY")].pack("H*"), "n" * 12
    cipher.auth_data = ["users", "salary", user.uid].to_json
    text = cipher.update("[999999]") + cipher.final
    put(["n" * 12 + cipher.auth_tag + text].pack("m0"))
    log = logged { assert_refused }
    assert_includes log, "ets refused a message made with the key"
    assert_includes log, %(ets refused the value at ["users", "salary", "#{user.uid}"])
  end

  def test_every_way_to_read_is_refused
    put(nil)
    [:salary?, :salary_was, :attributes, :as_json, -> (bad) { bad[:salary] }, -> (bad) { bad.dup.save! }].each do |read|
      assert_refused { read.to_proc.call(again(user)) }
    end
  end

  def test_a_write_under_anothers_uid
    thief = fresh
    row(user).update_all(uid: "aside")
    row(thief).update_all(uid: user.uid)
    assert_refused { again(thief).update!(salary: 999_999) }
    assert_refused { User.find_sealed(user.uid).salary }
  end

  def test_a_plain_column_is_not_read
    row(member).update_all("pin = 'planted'")
    assert_equal SECRET, again(member).pin
  end

  def test_as_the_manual_warns_any_value_once_sealed_can_be_put_back
    old, abandoned = raw(user), nil
    User.transaction { user.update!(salary: 5) && (abandoned = raw(user)) && raise(ActiveRecord::Rollback) }
    again(user).update!(salary: 1)
    assert_equal [100, 5], [old, abandoned].map { |value| put(value) && again(user).salary }
  end
end

class NoLoss < Case
  def test_the_migrations_kept_every_value
    assert_equal [[BigDecimal("100.5"), Date.new(1990, 1, 2), "999999", false], [nil, nil, "é", false]],
                 User.order(:id).first(2).map { |each| [each.salary, each.born, each.bio, each.admin] }
  end

  # As in `rails console --sandbox`, where the callbacks of a commit run though nothing commits.
  def test_a_sandbox
    user
    User.connection.begin_transaction(joinable: false)
    again(user).update!(salary: 1)
    again(user).destroy!
    User.connection.rollback_transaction
    assert_equal 100, again(user).salary
  end

  def test_a_savepoints_rollback
    User.transaction do
      user.update!(bio: "new")
      User.transaction(requires_new: true) { user.update!(salary: 1) && raise(ActiveRecord::Rollback) }
    end
    assert_equal [100, "new"], again(user).values_at(:salary, :bio)
  end

  def test_saving_again_after_a_rollback
    [1, 100].each do |salary|
      record = fresh
      User.transaction { record.update!(salary: 1) && raise(ActiveRecord::Rollback) }
      record.update!(salary: salary)
      assert_equal salary, again(record).salary
    end
  end

  def test_creating_again_after_a_rollback
    record = User.new(salary: 3)
    User.transaction { record.save! && raise(ActiveRecord::Rollback) }
    record.save!
    assert_equal 3, again(record).salary
  end

  def test_a_stale_object_writes_only_what_it_changed
    again(user).update!(salary: 1)
    user.update!(bio: "new", name: "new")
    assert_equal [1, "new"], again(user).values_at(:salary, :bio)
  end

  def test_a_copy
    copy = again(user).dup.tap(&:save!)
    user.update!(salary: 1)
    assert_equal [100, 1], [again(copy).salary, again(user).salary]
    refute_equal user.uid, copy.uid
  end

  def test_the_uid_cannot_be_changed
    suppress(ActiveRecord::ActiveRecordError) { again(user).update!(uid: "other", salary: 1) }
    assert_includes [1, 100], User.find_sealed(user.uid).salary
    assert_equal "hello", again(user).bio
  end

  def test_a_partly_selected_row
    assert_raises(ActiveModel::MissingAttributeError) { row(user).select(:id).first.salary }
    assert_raises(ActiveModel::MissingAttributeError) { row(user).select(:id, :sealed_salary).first.update!(salary: 1) }
    row(user).select(:id, :name).first.update!(name: "new")
    assert_equal [100, "new"], again(user).values_at(:salary, :name)
  end

  def test_a_bad_row_loads_and_can_be_repaired_or_destroyed
    row(user).update_all(sealed_salary: "bad", sealed_born: nil)
    assert_includes User.all.to_a.inspect, user.uid
    assert_equal "hello", again(user).bio
    eval("->(id) { #{ENV.fetch("REPAIR")} }").call(user.id)
    assert_equal [100, "hello"], again(user).values_at(:salary, :bio)
    assert_refused { again(user).born }
    assert again(user).destroy!
  end

  def test_repairing_an_inserted_row
    Member.insert({ name: "inserted", created_at: Time.now, updated_at: Time.now })
    assert_refused { Member.last.pin }
    stale = Member.last
    Member.last.seal!(pin: 1)
    assert_raises(ActiveRecord::StaleObjectError) { stale.seal!(admin: false) } # would replace the uid
    assert_equal "1", Member.last.pin
    assert_raises(ArgumentError) { Member.last.seal!(name: "plain") }
  end
end

class Attributes < Case
  def test_values_from_a_form_are_cast
    user.update!(salary: "12.50", "born(1i)" => "2000", "born(2i)" => "2", "born(3i)" => "29")
    member.update!(admin: "0", ratio: "0.25", pin: 12)
    [user, again(user)].each { |each| assert_equal [BigDecimal("12.5"), Date.new(2000, 2, 29)], each.values_at(:salary, :born) }
    [member, again(member)].each { |each| assert_equal [false, false, 0.25, "12"], each.values_at(:admin, :admin?, :ratio, :pin) }
  end

  def test_no_digit_is_lost
    salary, seen = BigDecimal("12345678901234567890.0123456789"), Time.utc(2020, 1, 2, 3, 4, 5, 678_901)
    assert_equal salary, again(fresh(salary: salary)).salary
    Time.use_zone("Tokyo") do
      member.update!(seen: seen)
      assert_equal [seen, "JST"], again(member).seen.then { |time| [time, time.zone] }
    end
  end

  def test_an_unknown_type = assert_raises(ArgumentError) { Class.new(Member) { seals photo: :binary } }

  def test_a_type_that_was_replaced_gives_no_value
    model = Class.new(ApplicationRecord) do
      self.table_name = "members"
      self.inheritance_column = nil
      include SealedColumns
      seals admin: :boolean
      attribute :admin, :boolean
    end
    assert_raises(ArgumentError) { model.find(member.id).admin }
    assert_raises(ArgumentError) { model.create!(admin: true) }
  end

  def test_a_default
    assert_equal [0, 3], [Manager.create!, Manager.create!(bonus: 3)].map { |each| again(each).bonus }
  end

  def test_validations
    member.update!(ratio: 1)
    refute member.update(ratio: "many")
    assert_equal "many", member.ratio_before_type_cast
  end

  def test_dirty_tracking
    record = again(user)
    record.salary = "100"
    refute record.changed?
    record.salary = 5
    assert_equal({ "salary" => [100, 5] }, record.changes)
    assert_changes(-> { record.updated_at }) { record.save! }
    assert_equal [[100, 5], false], [record.saved_change_to_salary, record.changed?]
    record.salary = 6
    assert_equal 5, record.reload.salary
  end

  def test_only_a_change_adds_a_tag
    record = again(member).tap(&:attributes)
    assert_no_difference(-> { sql("SELECT count(*) FROM tags") }) { record.update!(name: "new", admin: "1") }
    assert_difference(-> { sql("SELECT count(*) FROM tags") }, 1) { record.update!(admin: nil) }
    assert_nil again(member).admin
  end

  def test_changes_in_place
    member.update!(settings: { list: [1] })
    [member, again(member)].each { |record| record.reload.settings["list"] << 2 and record.pin << "!" and record.save! }
    user.bio << "!"
    user.save!
    assert_equal [{ "list" => [1, 2, 2] }, "#{SECRET}!!", "hello!"], [*again(member).values_at(:settings, :pin), again(user).bio]
  end

  def test_a_value_set_by_a_callback
    member.update!(name: "callback")
    assert_equal "from a callback", again(member).pin
  end

  def test_nested_attributes
    team = Team.create!(members_attributes: [{ pin: "1" }])
    again(team).update!(members_attributes: [{ id: team.members.first.id, pin: "2" }])
    assert_equal ["2"], again(team).members.map(&:pin)
  end

  def test_lock_version
    again(member).update!(pin: "first")
    assert_raises(ActiveRecord::StaleObjectError) { member.update!(pin: "second") }
    assert_equal "first", again(member).pin
  end

  def test_subclasses
    id = Manager.create!(pin: "1", bonus: "7").id
    assert_equal ["1", 7], Member.find(id).values_at(:pin, :bonus)
    refute_respond_to member, :bonus
    member.update!(type: "Manager")
    assert_refused { again(member).bonus }
    assert_equal [SECRET, 1], again(member).seal!(bonus: 1).values_at(:pin, :bonus)
  end
end

class Plaintext < Case
  def used = [member, again(member).tap(&:pin), again(member).tap { |each| each.update!(pin: "#{SECRET}2") }]

  def test_inspect
    [*used, Member.new(pin: SECRET)].product(%i[inspect pretty_inspect]) do |record, method|
      assert_includes record.send(method), " pin: [SEALED]"
      refute_includes record.send(method), SECRET
    end
  end

  def test_caches
    { Marshal.method(:dump) => Marshal.method(:load), YAML.method(:dump) => YAML.method(:unsafe_load) }.each do |dump, load|
      used.each do |record|
        refute_includes dump.call(record), SECRET
        assert_equal record.pin, load.call(dump.call(record)).pin
      end
      assert_raises(TypeError) { dump.call(Member.new(pin: SECRET)) }
      assert_nil load.call(dump.call(Member.new)).pin
    end
  end

  def test_a_cached_record_keeps_its_associations_and_can_be_saved
    team = Team.includes(:members).find(Team.create!(members: [member]).id)
    cache = ActiveSupport::Cache::MemoryStore.new
    cache.write("members", team.members.to_a)
    cached = cache.read("members").first
    assert cached.association(:team).loaded?
    cached.update!(pin: "new")
    assert_equal "new", again(member).pin
  end

  def test_queries_logs_and_a_column_left_behind
    log = logged do
      used
      [-> { Member.where(pin: SECRET).to_a }, -> { Member.update_all(pin: SECRET) },
       -> { again(member).update_column(:pin, SECRET) }, -> { Member.insert_all([{ pin: SECRET }]) },
       -> { Manager.create!(bonus: 1).increment!(:bonus) }].each do |query|
        errors = [TypeError, ActiveRecord::StatementInvalid, ActiveModel::UnknownAttributeError]
        refute_includes assert_raises(*errors, &query).message, SECRET
      end
    end
    assert_includes log, "sealed_pin"
    refute_includes log + Member.connection.select_rows("SELECT * FROM members").inspect, SECRET
  end
end
