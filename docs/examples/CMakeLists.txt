cmake_minimum_required(VERSION 3.20)
project(Embed LANGUAGES C)

find_package(Sonde 0.1 REQUIRED)
add_executable(embed embed.c)
target_link_libraries(embed PRIVATE Sonde::oed m)
