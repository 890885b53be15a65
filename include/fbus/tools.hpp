// The doctor, the report and the importer, with the results that the fbus program gives. Needs C++17.
#pragma once

#include "fbus/master.hpp"

namespace fbus::api {

/// What may be wrong with a bus. The texts are for people, and their wording may change.
struct Cause {
    std::string name;        ///< Such as "wrong-baud". Later releases may add names
    std::string confidence;  ///< "sure", "likely" or "possible"
    std::optional<std::uint8_t> unit;
    std::optional<std::uint32_t> baud;  ///< The true rate, where the bytes show it
    std::string bus;                    ///< Empty unless the input has several
    std::string evidence;
    std::string remedy;
};

/// For all that `decode_file` takes: at most three causes for each bus, the most probable first. Throws Error.
std::vector<Cause> diagnose_file(const std::string& path, const Options& options = {});

struct CheckupOptions : Options {
    /// The one that has the trouble. Default: the only one in `units`; else all units are sought, with reads by
    /// address.
    std::optional<int> unit;
    std::string point;  ///< What you want to read from it: a name, an address or a range. Default: its first point
    std::vector<std::string> quirks;           ///< As for a Master
    Time listen = std::chrono::seconds{3};     ///< For another master, before anything is sent
    Time timeout = std::chrono::seconds{1};    ///< That of the master that has the trouble
    Time duration = std::chrono::seconds{60};  ///< The search begins no new step after this long
    Rs485 rs485 = Rs485::adapter;
    /// Warnings, and what is being tried. What these two throw is dropped.
    std::function<void(const std::string&)> on_notice;
    std::function<void(const std::string&)> on_progress;
};

/// `Master{port, options, quirks}.read(unit, point)` repeats the read that this unit answered. A range or a pattern
/// takes `poll`.
struct AnsweringUnit {
    std::string port;  ///< The given one, unless the server at that address speaks the other of Modbus TCP and RTU
    MasterOptions options;
    std::vector<std::string> quirks;
    std::uint8_t unit = 0;
    std::string point;
    /// Empty if that read gave a sound value. Else what it gave, such as an exception, a NaN or an invalid value.
    std::string error;
};

struct Checkup {
    std::vector<Cause> causes;  ///< At most three, the most probable first
    /// The doctor may have changed the unit or the address to get an answer. `causes` then says so, and the value may
    /// be another device's, or just the first raw value of what was asked for.
    std::vector<AnsweringUnit> units;
    /// No cause was found, in another master's traffic or in reads that gave a sound value. With no cause and no
    /// health, units answered but none gave such a value: their `error` says why.
    bool healthy = false;
    std::string bus_file;  ///< The text of a bus file with the settings that worked. Empty if no unit answered
};

/// The doctor on any port that a Master takes. It sends only reads, and nothing while another master talks. It does not
/// queue for the port: another program there is the cause "port-in-use" or an error, and so is a Master of your own
/// that was not released. Throws MasterError.
Checkup diagnose_port(const std::string& port, const CheckupOptions& options = {});

/// One web page about the first bus of such a file, which needs nothing else. Throws Error.
std::string report_of_file(const std::string& path, const Options& options = {});

struct ImportedMap {
    std::string decoder;             ///< The text of a decoder file
    std::vector<std::string> notes;  ///< Each guess and all that was left out, with its line
};

/// Reads a register table, or another tool's map. `choices` are as after the name of such a file in --unit, such as
/// "table=input" or "unit=2". Throws Error.
ImportedMap import_map(const std::string& path, const std::vector<std::string>& choices = {});

}  // namespace fbus::api
