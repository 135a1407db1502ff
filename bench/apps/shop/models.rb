# frozen_string_literal: true

class ApplicationRecord < ActiveRecord::Base
  self.abstract_class = true

  scope :page, ->(number, size) { limit(size).offset((number - 1) * size) }

  # The timestamps come from the real clock, so they stay out of the digest.
  def serializable_hash(options = nil)
    super.except("created_at", "updated_at")
  end
end

class Category < ApplicationRecord
  has_many :products
end

class Brand < ApplicationRecord
  has_many :products
end

class Product < ApplicationRecord
  belongs_to :category
  belongs_to :brand, optional: true
  has_many :stock_levels, -> { order(:warehouse) }
  has_many :reviews
  has_many :line_items

  validates :sku, uniqueness: true

  scope :active, -> { where(active: true) }
  scope :on_sale, -> { where.not(sale_price: nil) }
  scope :in_stock, -> { where(id: StockLevel.where("quantity > ?", 0).select(:product_id)) }
  scope :search, lambda { |term|
    where("products.name ILIKE :pattern OR products.description ILIKE :pattern",
          pattern: "%#{sanitize_sql_like(term)}%")
  }

  def current_price
    sale_price || price
  end
end

class StockLevel < ApplicationRecord
  belongs_to :product
end

class Customer < ApplicationRecord
  has_many :orders
  has_many :reviews

  validates :email, uniqueness: true
end

class Order < ApplicationRecord
  belongs_to :customer
  has_many :line_items, -> { order(:id) }

  enum status: { placed: 0, paid: 1, shipped: 2, cancelled: 3 }

  scope :newest_first, -> { order(placed_at: :desc, id: :desc) }
end

class LineItem < ApplicationRecord
  belongs_to :order
  belongs_to :product
end

class Review < ApplicationRecord
  belongs_to :product, counter_cache: true, touch: true
  belongs_to :customer
end
