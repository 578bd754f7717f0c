# Times whole requests to a Rails app with an empty controller, each of which reads its cookie
# session and writes it again. Usage: rails.rb CIPHER
# Each line of input is a number of requests, and its reply the requests per second.
require "rails"
require "action_controller/railtie"

class Shop < Rails::Application
  config.load_defaults "#{Rails::VERSION::MAJOR}.#{Rails::VERSION::MINOR}"
  config.eager_load = false
  config.cache_classes = true
  config.logger = Logger.new($stderr)
  config.log_level = :error
  config.hosts.clear
  config.secret_key_base = "5" * 128
  config.session_store :cookie_store, key: "session"
  config.action_dispatch.encrypted_cookie_cipher = ARGV.fetch(0)
  config.action_dispatch.encrypted_signed_cookie_salt = nil
  config.action_dispatch.cookies_serializer = :json
end

class VisitsController < ActionController::Base
  def show
    render plain: (session[:visits] = session[:visits].to_i + 1).to_s
  end
end

Shop.initialize!
Shop.routes.draw { get "/" => "visits#show" }

$stdout.sync = true
puts Rails.version
cookie, visits = "", 0
$stdin.each_line do |line|
  GC.start
  start = Process.clock_gettime(Process::CLOCK_MONOTONIC)
  Integer(line).times do
    _, headers, body = Shop.call(Rack::MockRequest.env_for("/", "HTTP_COOKIE" => cookie))
    body.each { |text| Integer(text) == (visits += 1) or abort "the session was lost" }
    body.close
    cookie = Array(headers["Set-Cookie"] || headers["set-cookie"]).first[/[^;]*/]
  end
  puts Integer(line) / (Process.clock_gettime(Process::CLOCK_MONOTONIC) - start)
end
