// Typed ranges over List and Bitmapset.
#pragma once

#include "pg/server.h"

namespace plancache::pg {

// The list must not change while it is walked.
template <typename T>
class ListRange {
public:
    struct Iterator {
        const ListCell *cell;

        T operator*() const {
            if constexpr (std::is_pointer_v<T>)
                return static_cast<T>(cell->ptr_value);
            else
                return cell->oid_value;
        }
        void operator++() { ++cell; }
        bool operator==(const Iterator &) const = default;
    };

    explicit ListRange(const List *list) : list_(list) {}
    [[nodiscard]] Iterator begin() const { return {list_ != NIL ? list_->elements : nullptr}; }
    [[nodiscard]] Iterator end() const { return {list_ != NIL ? list_->elements + list_->length : nullptr}; }

private:
    const List *list_;
};

template <typename T>
ListRange<T *> each(const List *list) {
    return ListRange<T *>(list);
}

inline ListRange<Oid> each_oid(const List *list) {
    return ListRange<Oid>(list);
}

struct MemberRange {
    const Bitmapset *set;
    int member;

    int operator*() const { return member; }
    void operator++() { member = bms_next_member(set, member); }
    bool operator==(std::nullptr_t) const { return member < 0; }
    [[nodiscard]] MemberRange begin() const { return {set, bms_next_member(set, -1)}; }
    static std::nullptr_t end() { return nullptr; }
};

inline MemberRange each_member(const Bitmapset *set) {
    return {set, -1};
}

// The struct that has `link` as its member at `offset`. dlist_container() is not C++ on every server.
template <typename T>
T *container_of(dlist_node *link, std::size_t offset) {
    return reinterpret_cast<T *>(reinterpret_cast<char *>(link) - offset);
}

// Calls `visit` with each T of the list, which it may remove.
template <typename T, typename Visit>
void each_linked(dlist_head &list, std::size_t offset, const Visit &visit) {
    for (dlist_node *link = list.head.next; link != &list.head;)
        visit(container_of<T>(std::exchange(link, link->next), offset));
}

// list_make1() and its relatives use compound literals, which C++ lacks.
template <typename... Items>
List *list_of(Items *...items) {
    List *list = NIL;
    ((list = lappend(list, items)), ...);
    return list;
}

} // namespace plancache::pg
