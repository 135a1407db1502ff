# Builds the same library as the Makefile, and the unit tests for CTest.
#
#   PG_CONFIG            the server to build for
#   PLANCACHE_LIBRARY    OFF builds only the tests, which need no server
#   PLANCACHE_LTO        link-time optimization
#   PLANCACHE_WERROR     warnings are errors
#   BUILD_TESTING        OFF builds only the library, which needs no GoogleTest
cmake_minimum_required(VERSION 3.20)
project(pg_plancache LANGUAGES CXX)

option(PLANCACHE_LIBRARY "Build the extension's library" ON)
option(PLANCACHE_LTO "Use link-time optimization" ON)
option(PLANCACHE_WERROR "Treat warnings as errors" OFF)
option(BUILD_TESTING "Build the unit tests" ON)

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

file(STRINGS tools/compiler-flags.txt compiler_flags REGEX "^-")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS tools/compiler-flags.txt)
add_compile_options(${compiler_flags} $<$<BOOL:${PLANCACHE_WERROR}>:-Werror>)
include_directories(src)

file(GLOB rule_sources CONFIGURE_DEPENDS src/rules/*.cpp)

if(PLANCACHE_LIBRARY)
    if(NOT PG_CONFIG AND DEFINED ENV{PG_CONFIG})
        set(PG_CONFIG "$ENV{PG_CONFIG}" CACHE STRING "The pg_config of the server to build for")
    endif()
    find_program(PG_CONFIG pg_config REQUIRED DOC "The pg_config of the server to build for")
    foreach(item version includedir-server pkglibdir sharedir cppflags ldflags)
        execute_process(COMMAND "${PG_CONFIG}" --${item} OUTPUT_VARIABLE pg_${item}
                        OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    endforeach()
    if(NOT pg_version MATCHES "^PostgreSQL 1[5-9]")
        message(FATAL_ERROR "pg_plancache needs PostgreSQL 15 to 19, but ${PG_CONFIG} is ${pg_version}")
    endif()
    separate_arguments(pg_cppflags UNIX_COMMAND "${pg_cppflags}")
    separate_arguments(pg_ldflags UNIX_COMMAND "${pg_ldflags}")

    file(GLOB sources CONFIGURE_DEPENDS src/*.cpp src/*/*.cpp)
    add_library(pg_plancache MODULE ${sources})
    set_target_properties(pg_plancache PROPERTIES PREFIX "" INTERPROCEDURAL_OPTIMIZATION ${PLANCACHE_LTO})
    target_include_directories(pg_plancache SYSTEM PRIVATE "${pg_includedir-server}")
    target_compile_options(pg_plancache PRIVATE ${pg_cppflags} "-idirafter${PROJECT_SOURCE_DIR}/src/pg/fallback")
    target_link_options(pg_plancache PRIVATE ${pg_ldflags})

    file(GLOB scripts CONFIGURE_DEPENDS extension/*.sql)
    install(TARGETS pg_plancache DESTINATION "${pg_pkglibdir}")
    install(FILES pg_plancache.control ${scripts} DESTINATION "${pg_sharedir}/extension")
endif()

if(BUILD_TESTING)
    enable_testing()
    find_package(GTest REQUIRED)
    include(GoogleTest)

    file(GLOB test_sources CONFIGURE_DEPENDS test/unit/*.cpp)
    add_executable(unit_tests ${test_sources} ${rule_sources})
    # Bounds checks in string_view and array. The tests run in a moment, so compile time matters more than speed.
    target_compile_definitions(unit_tests PRIVATE _GLIBCXX_ASSERTIONS)
    target_compile_options(unit_tests PRIVATE -O0 -g)
    target_link_libraries(unit_tests PRIVATE GTest::gtest_main)
    gtest_discover_tests(unit_tests)
endif()
