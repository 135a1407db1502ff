# frozen_string_literal: true

ActiveRecord::Migration.verbose = false
ActiveRecord::Schema.define do
  create_table :categories do |t|
    t.string :name, null: false
    t.string :slug, null: false, index: { unique: true }
  end

  create_table :brands do |t|
    t.string :name, null: false
  end

  create_table :products do |t|
    t.references :category, null: false, foreign_key: true
    t.references :brand, foreign_key: true
    t.string :sku, null: false, index: { unique: true }
    t.string :name, null: false
    t.text :description
    t.decimal :price, precision: 10, scale: 2, null: false, index: true
    t.decimal :sale_price, precision: 10, scale: 2
    t.boolean :active, null: false, default: true
    t.boolean :featured, null: false, default: false
    t.integer :reviews_count, null: false, default: 0
    t.timestamps
  end

  create_table :stock_levels do |t|
    t.references :product, null: false, foreign_key: true, index: false
    t.integer :warehouse, null: false
    t.integer :quantity, null: false
    t.boolean :backorderable, null: false, default: false
    t.index %i[product_id warehouse], unique: true
  end

  create_table :customers do |t|
    t.string :email, null: false, index: { unique: true }
    t.string :note
    t.boolean :newsletter, null: false, default: false
    t.datetime :confirmed_at
    t.timestamps
  end

  create_table :orders do |t|
    t.references :customer, null: false, foreign_key: true
    t.integer :status, null: false, default: 0, index: true
    t.decimal :total, precision: 12, scale: 2, null: false
    t.boolean :gift, null: false, default: false
    t.string :coupon
    t.datetime :placed_at, null: false, index: true
    t.datetime :shipped_at
    t.timestamps
  end

  create_table :line_items do |t|
    t.references :order, null: false, foreign_key: true
    t.references :product, null: false, foreign_key: true
    t.integer :quantity, null: false
    t.decimal :price, precision: 10, scale: 2, null: false
  end

  create_table :reviews do |t|
    t.references :product, null: false, foreign_key: true, index: false
    t.references :customer, null: false, foreign_key: true
    t.integer :rating, null: false
    t.text :body
    t.boolean :verified, null: false, default: false
    t.timestamps
    t.index %i[product_id customer_id], unique: true
  end
end
