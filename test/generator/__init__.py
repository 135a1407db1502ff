"""Random scripts that must behave the same on a stock server and on one with the library.

A seed becomes a script without any help from a server:

  values, expressions, statements   templates of statements, and the values that fill them
  schema, routines, changes         the objects that the statements use, and the DDL that alters them
  script                            interleaves all of these over two connections, as a list of `steps`

The script is then played:

  server, valgrind                  run one step on one server
  comparison, excuses               run each step on both, and decide whether a difference is a fault
  shrink, case                      reduce a failing script, and print it for test/differential/cases
  campaign                          does this for many seeds; the program `run` is its command line
"""
