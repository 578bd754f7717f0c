# lib/tasks/sealed_columns.rake: changes the key of the values that sealed_columns.rb keeps.
namespace :sealed_columns do
  desc "Seal again, with COLUMN_KEY, each value that has one of PREVIOUS_COLUMN_KEYS"
  task reseal: :environment do
    Rails.application.eager_load!
    fingerprint = OpenSSL::Digest.hexdigest("SHA256", SealedColumns::KEYS.first.unpack1("H*"))[0, 8]
    warn "Sealing with the key whose fingerprint is #{fingerprint}. Keep that key."
    counts = { current: 0, resealed: 0, changed: 0, refused: 0 }

    ActiveRecord::Base.descendants.select { |model| model < SealedColumns && model.table_name }.each do |model|
      parent = model.superclass
      inherited = parent < SealedColumns && parent.table_name == model.table_name ? parent.sealed_names : []
      (model.sealed_names - inherited).each do |name|
        column = "sealed_#{name}"
        model.unscoped.in_batches do |batch|
          batch.pluck(column, :uid, *model.primary_key).each do |old, uid, *id|
            place = [model.table_name, name, uid]
            json, key = SealedColumns.open(old, place)
            next counts[:current] += 1 if key == SealedColumns::KEYS.first

            # Update only if the app has not saved another value. An SQL string leaves lock_version alone.
            row = model.unscoped.where(Array(model.primary_key).zip(id).to_h).where(column => old)
            assignment = "#{model.connection.quote_column_name(column)} = ?"
            counts[row.update_all([assignment, SealedColumns.seal(json, place)]) == 1 ? :resealed : :changed] += 1
          rescue SealedColumns::NotAuthentic
            warn "refused: #{name} of #{model} #{id.map(&:inspect).join(", ")}"
            counts[:refused] += 1
          end
        end
      end
    end

    puts counts.map { |outcome, count| "#{count} #{outcome}" }.join(", ")
    abort "Repair the refused values with seal!, or add the key that they need." if counts[:refused] > 0
    puts counts[:resealed] + counts[:changed] > 0 ? "Run this again." : "No value needs a previous key."
  end
end
