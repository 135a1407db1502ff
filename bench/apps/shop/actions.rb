# frozen_string_literal: true

# The shop's pages and forms. Each draws what a visitor would have typed or clicked, and returns all that it read.
class Actions
  WORDS = File.read(File.join(__dir__, "../words.txt")).split.freeze
  # As in data.sql.
  CATEGORIES = 60
  BRANDS = 150
  PRODUCTS = 8000
  CUSTOMERS = 10_000

  # Each action's share of the requests, in percent.
  TRAFFIC = {
    catalog: 28, product_page: 22, order_history: 9, admin_orders: 7, sales_report: 3, checkout: 8,
    write_review: 5, edit_account: 5, edit_product: 5, ship_orders: 4, sync_stock: 4
  }.freeze

  def initialize(random, now)
    @random = random
    @now = now
  end

  def catalog
    products = Product.active
    category = Category.find_by!(slug: "category-#{skewed(CATEGORIES)}") if chance(0.85)
    products = products.where(category: category) if category
    products = products.search(search_term) if chance(0.3)
    products = products.where(brand_id: Array.new(@random.rand(1..4)) { skewed(BRANDS) }.uniq) if chance(0.2)
    products = products.where(price: pick([0..25, 25..100, 100..500])) if chance(0.2)
    products = products.on_sale if chance(0.1)
    products = products.in_stock if chance(0.15)
    sort = chance(0.75) ? { reviews_count: :desc } : { price: :asc }
    page = products.includes(:brand, :stock_levels).order(sort).order(:id).page(page_number, 12)
    [category, products.count, page.as_json(include: %i[brand stock_levels])]
  end

  def product_page
    product = Product.find_by!(sku: sku(skewed(PRODUCTS)))
    reviews = product.reviews.includes(:customer).order(id: :desc).limit(5)
    similar = product.category.products.active.where.not(id: product.id).order(featured: :desc, id: :asc).limit(4)
    [product.as_json(include: %i[brand category]), reviews.as_json(include: :customer),
     product.reviews.group(:rating).count.sort, product.stock_levels.sum(:quantity), similar.pluck(:id, :name, :price)]
  end

  def order_history
    customer = current_customer
    orders = customer.orders.newest_first.includes(line_items: :product).page(1, 5)
    [customer, customer.orders.count, orders.as_json(include: { line_items: { include: :product } })]
  end

  def admin_orders
    orders = Order.where(placed_at: (@now - pick([7, 30, 90]).days)..)
    orders = orders.where(status: pick([:placed, %i[placed paid], :shipped, :cancelled])) if chance(0.6)
    orders = orders.where(gift: chance(0.8)) if chance(0.15)
    orders = orders.where("customers.email LIKE ?", "customer#{@random.rand(1..300)}%").joins(:customer) if chance(0.3)
    page = orders.eager_load(:customer).newest_first.page(page_number, 20)
    [orders.count, page.as_json(include: :customer)]
  end

  def sales_report
    orders = Order.not_cancelled.where(placed_at: (@now - pick([3, 7, 30]).days)..@now)
    best = Product.joins(line_items: :order).merge(orders).where(category_id: skewed(CATEGORIES)).group(:id)
                  .select("products.id, products.name, SUM(line_items.quantity * line_items.price) AS revenue")
                  .having("SUM(line_items.quantity) >= ?", 2).order("revenue DESC, products.id").limit(10)
    [orders.group("DATE(placed_at)").sum(:total).sort, orders.distinct.count(:customer_id), best.to_a]
  end

  def checkout
    customer = current_customer
    products = Product.where(id: Array.new(skewed(8)) { skewed(PRODUCTS) }).order(:id).to_a
    items = products.map { |product| { product_id: product.id, quantity: skewed(4), price: product.current_price } }
    Order.transaction do
      order = customer.orders.create!(total: items.sum { |item| item[:quantity] * item[:price] }, placed_at: @now,
                                      gift: chance(0.1), coupon: (phrase(1) if chance(0.2)))
      inserted = LineItem.insert_all!(items.map { |item| item.merge(order_id: order.id) })
      levels = items.map do |item|
        StockLevel.lock.find_by!(product_id: item[:product_id], warehouse: 1).decrement!(:quantity, item[:quantity])
      end
      [customer, products, order, inserted.rows, levels]
    end
  end

  def write_review
    customer = current_customer
    review = customer.reviews.find_or_initialize_by(product_id: skewed(PRODUCTS))
    bought = customer.orders.joins(:line_items).exists?(line_items: { product_id: review.product_id })
    review.update!(rating: 6 - skewed(5), body: (phrase(10) if chance(0.6)), verified: bought)
    [customer, review, review.product.reviews.average(:rating)]
  end

  def edit_account
    customer = current_customer
    before = customer.as_json
    customer.update!(newsletter: chance(0.5), note: (phrase(3) if chance(0.4)), confirmed_at: (@now if chance(0.9)))
    before
  end

  def edit_product
    product = Product.find(@random.rand(1..PRODUCTS))
    before = product.as_json
    product.update!(active: chance(0.9), featured: chance(0.1), sale_price: (product.price * 0.8 if chance(0.3)),
                    description: chance(0.3) ? phrase(12) : product.description)
    before
  end

  def ship_orders
    Order.transaction do
      ids = Order.where(status: %i[placed paid]).order(:placed_at, :id).limit(@random.rand(1..8))
                 .lock("FOR UPDATE SKIP LOCKED").pluck(:id)
      [ids, Order.where(id: ids).update_all(status: :shipped, shipped_at: @now)]
    end
  end

  def sync_stock
    skus = Array.new(@random.rand(2..12)) { sku(@random.rand(1..PRODUCTS)) }
    warehouse = @random.rand(1..3)
    levels = Product.where(sku: skus).order(:id).ids.map do |id|
      { product_id: id, warehouse: warehouse, quantity: @random.rand(0..200), backorderable: chance(0.2) }
    end
    StockLevel.upsert_all(levels, unique_by: %i[product_id warehouse], returning: %i[id product_id quantity]).rows
  end

  private

  def current_customer = Customer.find_by!(email: "customer#{skewed(CUSTOMERS)}@example.org")
  def chance(probability) = @random.rand < probability
  def skewed(limit) = 1 + (limit * @random.rand**3).floor
  def pick(choices) = choices.sample(random: @random)
  def phrase(length) = Array.new(length) { WORDS[skewed(WORDS.size) - 1] }.join(" ")
  def search_term = pick(WORDS)[0, @random.rand(3..8)]
  def page_number = chance(0.7) ? 1 : @random.rand(2..5)
  def sku(number) = format("SKU-%05d", number)
end
