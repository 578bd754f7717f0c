# Run inside the recipe's app. Each case prints its name, and then what the app reads.
def fresh(**values) = User.create!(salary: 100, bio: "hello", **values)
def raw(user, column = :sealed_salary) = User.where(id: user.id).pick(column)
def put(user, value) = User.where(id: user.id).update_all(sealed_salary: value)
def tags = `sqlite3 #{ENV.fetch("RECORDS")} 'SELECT count(*) FROM tags WHERE expires IS NULL'`.to_i

def read(user)
  User.find_sealed(user.uid).salary.inspect
rescue SealedColumns::NotAuthentic
  "refused"
end

def five_minutes_pass
  system("sqlite3", ENV.fetch("RECORDS"), "UPDATE tags SET expires = expires - 300000", exception: true)
end

def attempt(name)
  user = fresh
  result = yield user
  five_minutes_pass
  puts "#{name}: #{read(user)}#{" #{result}" if result.is_a?(String)}"
end

def failing_once(object, method, after: false)
  object.define_singleton_method(method) do |*arguments|
    singleton_class.remove_method(method)
    super(*arguments) if after
    raise IOError, "the connection was lost"
  end
  yield
  abort "it did not fail"
rescue IOError, ActiveRecord::StatementInvalid # the second from rolling back what was committed
  nil
end

puts "migrated: #{User.order(:id).map { |user| [user.salary, user.bio] }}"

# The thief has the key and the database.
attempt("another row's") { |user| put(user, raw(fresh(salary: 999_999))) }
attempt("another column's") { |user| user.update!(bio: 999_999) && put(user, raw(user, :sealed_bio)) }
attempt("NULL") { |user| put(user, nil) }
attempt("bare text") { |user| put(user, "999999") }
attempt("an older one") { |user| raw(user).then { |old| user.update!(salary: 50) && put(user, old) } }
attempt("an older nil") { |user| user.update!(salary: nil) && raw(user).then { |old| user.update!(salary: 1) && put(user, old) } }
attempt("a forged one") do |user|
  cipher = OpenSSL::Cipher.new("EtS-SHA256").encrypt
  cipher.key, cipher.iv, cipher.auth_data = SealedColumns::KEY, "n" * 12, ["users", "salary", user.uid].to_json
  text = cipher.update("[999999]") + cipher.final
  put(user, ["n" * 12 + cipher.auth_tag + text].pack("m0"))
end
attempt("a destroyed row") { |user| user.attributes.then { |row| user.destroy! && User.insert(row) } }
attempt("a write under another's uid") do |victim|
  thief = fresh
  User.where(id: victim.id).update_all(uid: "aside")
  User.where(id: thief.id).update_all(uid: victim.uid)
  User.find(thief.id).update!(salary: 999_999) rescue $!.class.name
end
attempt("a value planted to be forgotten") do |victim|
  thief = fresh
  put(thief, raw(victim))
  [-> { thief.update!(salary: 1) }, -> { thief.destroy! }].each { |call| call.() rescue nil }
end

# Nothing that goes wrong leaves a row that cannot be read.
attempt("updates") { |user| tags.then { |before| 5.times { |i| user.update!(salary: i) }; "#{tags - before} more tags" } }
attempt("nil") { |user| user.update!(salary: nil) }
attempt("two saves in a transaction") { |user| User.transaction { [1, 2].each { |i| user.update!(salary: i) } } }
attempt("a rollback") { |user| User.transaction { user.update!(salary: 1) && raise(ActiveRecord::Rollback) } }
attempt("a savepoint's rollback") do |user|
  User.transaction do
    user.update!(bio: "new")
    User.transaction(requires_new: true) { user.update!(salary: 1) && raise(ActiveRecord::Rollback) }
  end
end
attempt("a failed commit") { |user| failing_once(User.connection, :commit_db_transaction) { user.update!(salary: 1) } }
attempt("a failed commit that worked, and a retry after another writer") do |user|
  failing_once(User.connection, :commit_db_transaction, after: true) { user.update!(salary: 1) }
  User.find(user.id).update!(salary: 2)
  five_minutes_pass
  user.save!
end
attempt("a crash after the commit") { |user| failing_once(user, :forget_replaced) { user.update!(salary: 1) } }
attempt("a stale object") do |user|
  User.find(user.id).update!(salary: 1)
  five_minutes_pass
  User.partial_writes = false
  user.update!(bio: "new", name: "new")
end
attempt("a lagging replica") { |user| User.find(user.id).then { |old| user.update!(salary: 1) && old.salary.to_s } }
attempt("a copy") { |user| user.dup.tap(&:save!).then { |copy| copy.update!(bio: "x") && user.update!(salary: 1) && read(copy) } }
attempt("two writers") do |user|
  User.connection_pool.disconnect!
  2.times.map do |writer|
    fork do
      20.times do
        User.find(user.id).update!(salary: 7)
      rescue ActiveRecord::StatementInvalid
        sleep 0.01 * writer
      end
      exit!
    end
  end.each { |pid| Process.wait(pid) }
end
