// Counts the rows that a utility command changes, and notices what it analyzes.
#pragma once

#include "pg/errors.h"

namespace plancache::stats {

// Set while DDL runs. It plans queries of its own, to validate a foreign key for one, at points where the catalogs are
// half changed.
inline bool is_inside_ddl = false;

// What the innermost utility command is doing.
struct Command {
    bool is_analyzing;
    bool creates_emptied_table; // ON COMMIT DELETE ROWS
};
const Command &current_command();

// Calls `run`, which executes the command. Not for transaction control, which may run in a failed transaction.
void count_command(const Node *statement, pg::Callback<void()> run);

} // namespace plancache::stats
