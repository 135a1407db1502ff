// The server's headers for logical replication.
#pragma once

#include "pg/server.h"

extern "C" {
#include "replication/logicalworker.h"
}
