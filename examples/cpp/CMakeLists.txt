cmake_minimum_required(VERSION 3.16)
project(cantilever_example CXX)

find_package(PgdNative 0.1 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
add_executable(cantilever cantilever.cpp)
target_compile_features(cantilever PRIVATE cxx_std_17)
target_link_libraries(cantilever PRIVATE PgdNative::pgdnative Eigen3::Eigen)
