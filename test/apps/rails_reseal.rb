# Runs the task as an app writes beside it, and stops it part of the way through.
# Prints what each run said, and then the rows.
Rails.application.load_tasks
def reseal = Rake::Task["sealed_columns:reseal"].execute

seals = 0
SealedColumns.singleton_class.prepend(Module.new do
  define_method(:seal) do |*arguments|
    User.first.update!(salary: 7) if (seals += 1) == 1 # after the task has read that value
    raise Interrupt if seals == 4

    super(*arguments)
  end
end)

begin
  reseal
rescue Interrupt
  puts "stopped"
end
2.times { reseal }
