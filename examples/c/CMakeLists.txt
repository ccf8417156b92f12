cmake_minimum_required(VERSION 3.16)
project(project_example C)

find_package(PgdNative 0.1 REQUIRED)
add_executable(project project.c)
target_link_libraries(project PRIVATE PgdNative::pgdnative $<$<NOT:$<BOOL:${MSVC}>>:m>)
