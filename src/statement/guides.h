// Plan guides: hints for statements whose text cannot be changed.
#pragma once

#include "pg/server.h"

namespace plancache::statement {

// A copy of the hints of the guide that matches `text`, whatever its literals are, or failing that whatever the
// lengths of its lists are. Empty if there is none.
std::string_view guide_hints(std::string_view text);

bool has_guides();

// These raise an error for a bad name or malformed hints, and take effect at commit.
void create_guide(const char *name, const char *text, const char *hints);
void drop_guide(const char *name);

} // namespace plancache::statement
