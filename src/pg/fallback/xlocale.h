// This directory is searched last, for system headers that the server was built with and that this system lacks.
//
// glibc 2.26 merged this one into locale.h. Servers that are built to run on older systems, as conda's are, include it.
#pragma once

#include <locale.h>
