# frozen_string_literal: true

# A shop on ActiveRecord. Serves its requests in the way that bench/apps/run describes.

require "active_record"
require "active_record/connection_adapters/postgresql_adapter"
require "active_support/all"
require "digest"

ActiveRecord::Base.establish_connection(adapter: "postgresql", database: ENV.fetch("PGDATABASE"))

require_relative "models"
require_relative "actions"

# Appends the request's comment to each statement. Before version 7, ActiveRecord has no setting for that.
module TraceComment
  mattr_accessor :text, instance_accessor: false, default: ""

  %i[execute exec_query exec_delete exec_update].each do |name|
    define_method(name) { |sql, *rest, **options| super(sql + TraceComment.text, *rest, **options) }
  end

  def self.start(action, random)
    parent = "00-#{random.bytes(16).unpack1('H*')}-#{random.bytes(8).unpack1('H*')}-01"
    self.text = " /*action='#{action}',application='shop',traceparent='#{parent}'*/"
  end
end

def serve(seed, traced:)
  ActiveRecord::ConnectionAdapters::PostgreSQLAdapter.prepend(TraceComment) if traced
  random = Random.new(seed)
  actions = Actions::TRAFFIC.flat_map { |action, share| [action] * share }
  now = Time.utc(2025, 1, 1)
  digest = Digest::SHA256.new
  $stdout.sync = true
  $stdin.each_line do |line|
    Integer(line).times do
      now += random.rand(1..60)
      action = actions.sample(random: random)
      TraceComment.start(action, random)
      # Rails turns the query cache on for each request.
      ActiveRecord::Base.cache { digest << JSON.generate(Actions.new(random, now).public_send(action).as_json) }
    end
    puts digest.hexdigest
  end
end

if ARGV[0] == "migrate"
  require_relative "schema"
else
  serve(Integer(ARGV[1]), traced: ARGV[2] == "traced")
end
