# A Rails app with its usual cookie session. Only RECIPE, a file of config lines, varies.
require "rails"
require "action_controller/railtie"

class Shop < Rails::Application
  config.load_defaults "#{Rails::VERSION::MAJOR}.#{Rails::VERSION::MINOR}"
  config.eager_load = false
  config.logger = Logger.new($stderr, level: :error)
  config.hosts.clear
  config.session_store :cookie_store, key: "session"
  instance_eval File.read(ENV.fetch("RECIPE"))
end

class SessionsController < ActionController::Base
  def login
    session[:user] = "alice"
    show
  end

  def show
    signed = cookies.signed[:user] rescue nil
    render plain: "#{session[:user] || "nobody"} #{signed || "nobody"} #{Process.pid}"
  end
end

Shop.initialize!
Shop.routes.draw do
  get "/login" => "sessions#login"
  get "/" => "sessions#show"
end
# So that the store is in use when Puma forks its workers.
Shop.call(Rack::MockRequest.env_for("/login"))
run Shop
