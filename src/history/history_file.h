// The Query Store's file. It is replaced as a whole, so a crash leaves the last one that was written.
#pragma once

namespace plancache::history {

// During _PG_init(), after the records. The server then loads the file whenever it starts, and writes it when it stops.
void reserve_history_file();

// For the launcher, about once a second: tidies the store, and writes the file if that is due.
void tend_history();

// Writes it now. A failure is a WARNING.
void flush_history();

// Removes what has been recorded in databases that no longer exist. Reads the catalogs.
void forget_dropped_databases();

} // namespace plancache::history
