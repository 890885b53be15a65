# What `cmake --install` puts in place. Nothing names the prefix, so --prefix works and the tree can be moved.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# fbus_path_between(RESULT FROM TO): the way between two of GNUInstallDirs' folders, such as BINDIR and LIBDIR.
function(fbus_path_between result from to)
    file(RELATIVE_PATH path ${CMAKE_INSTALL_FULL_${from}} ${CMAKE_INSTALL_FULL_${to}})
    set(${result} ${path} PARENT_SCOPE)
endfunction()

install(TARGETS libfbus EXPORT fbus INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/fbus TYPE INCLUDE)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/fbus)
install(EXPORT fbus NAMESPACE fbus:: FILE fbus-targets.cmake DESTINATION ${package_folder})
write_basic_package_version_file(${PROJECT_BINARY_DIR}/fbus-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/fbus-config.cmake ${PROJECT_BINARY_DIR}/fbus-config-version.cmake DESTINATION ${package_folder})

fbus_path_between(library_to_headers LIBDIR INCLUDEDIR)
configure_file(cmake/fbus.pc.in fbus.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/fbus.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# These are for reading: the library has them built in. In share/fbus/decoders, which is searched, the copies of one
# release would override the decoders of any other.
install(DIRECTORY decoders DESTINATION ${CMAKE_INSTALL_DATADIR}/fbus/reference)

if(NOT FBUS_PROGRAM)
    return()
endif()

# The program is linked a second time for installing. CMake pads the RUNPATH of a target that has an install rule with
# empty entries, and those would make build/fbus load its libraries from whatever folder it is run in.
fbus_path_between(program_to_library BINDIR LIBDIR)
add_executable(fbus_installed)
target_link_libraries(fbus_installed PRIVATE fbus_cli)
set_target_properties(fbus_installed PROPERTIES OUTPUT_NAME fbus RUNTIME_OUTPUT_DIRECTORY to_install
    INSTALL_RPATH "$ORIGIN/${program_to_library}" BUILD_WITH_INSTALL_RPATH ON)
add_dependencies(fbus fbus_installed)
install(TARGETS fbus_installed)
install(PROGRAMS integration/fbus-mqtt TYPE BIN)

if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
    install(FILES ${PROJECT_BINARY_DIR}/fbus.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()
install(FILES completions/fbus.bash RENAME fbus DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES completions/_fbus DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
install(FILES completions/fbus.fish DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)
# Not in udev's own folder: the rule opens each adapter as it is plugged in, so using it is the owner's choice.
install(FILES integration/70-fbus.rules DESTINATION ${CMAKE_INSTALL_DATADIR}/fbus/udev)
install(DIRECTORY docs/ TYPE DOC)

# Not in systemd's own folder: the owner has to name the port first.
install(FILES integration/fbus-share.service DESTINATION ${CMAKE_INSTALL_DATADIR}/fbus/systemd)
