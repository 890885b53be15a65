// Makes one call of the installed interface for each line of its input, and prints a line for each. The tests hold
// that against the program.
#include <iostream>
#include <iterator>
#include <sstream>

#include "fbus/master.hpp"
#include "fbus/tools.hpp"

namespace api = fbus::api;

namespace {

template <typename Number>
std::vector<Number> numbers_in(std::istream& words) {
    return {std::istream_iterator<int>{words}, std::istream_iterator<int>{}};
}

void use_bus(api::Master& master, const std::string& call, std::istream& words) {
    int unit = 0;
    std::string word;
    if (call == "read" && words >> unit >> word) {
        const api::Reading reading = master.read(unit, word);
        std::cout << (reading.valid() ? reading.value.text : "invalid");
    } else if (call == "write" && words >> word) {
        master.write({word});
        std::cout << "written";
    } else if (call == "run" && words >> unit >> word) {
        master.run(unit, word);
        std::cout << "done";
    } else if (call == "raw" && words >> unit) {
        for (const int byte : master.raw(unit, numbers_in<std::uint8_t>(words))) {
            std::cout << byte << ' ';
        }
    } else if (call == "scan") {
        for (const api::FoundUnit& found : master.scan(numbers_in<int>(words))) {
            std::cout << int{found.unit} << '=' << found.device << ' ';
        }
    }
}

void use_file(const std::string& call, const std::string& path) {
    if (call == "doctor") {
        for (const api::Cause& cause : api::diagnose_file(path)) {
            std::cout << cause.name << '|' << cause.evidence << '\n';
        }
    } else {
        std::cout << (call == "report" ? api::report_of_file(path) : api::import_map(path).decoder);
    }
}

/// Prints each cause, then each unit with what a Master reads with its settings, then the bus file.
void check_port(const std::vector<std::string>& arguments) {
    api::CheckupOptions options;
    options.listen = {};
    options.units = {arguments.at(2)};
    options.unit = std::stoi(arguments[2]);
    options.point = arguments.size() > 3 ? arguments[3] : "";
    const api::Checkup checkup = api::diagnose_port(arguments[1], options);
    for (const api::Cause& cause : checkup.causes) {
        std::cout << "cause|" << cause.name << '|' << cause.confidence << '|' << cause.evidence << '\n';
    }
    for (const api::AnsweringUnit& found : checkup.units) {
        if (found.error.empty()) {
            api::Master master{found.port, found.options, found.quirks};
            std::cout << "value|" << master.read(found.unit, found.point).value.text << '\n';
        }
    }
    std::cout << (checkup.healthy ? "healthy\n" : "") << checkup.bus_file;
}

}  // namespace

/// library_client doctor|report|import FILE, library_client checkup PORT UNIT [POINT], or
/// library_client PORT TIMEOUT_MS UNIT=DEVICE...
int main(int argc, char** argv) try {
    const std::vector<std::string> arguments{argv + 1, argv + argc};
    if (arguments.at(0) == "doctor" || arguments[0] == "report" || arguments[0] == "import") {
        use_file(arguments[0], arguments.at(1));
        return 0;
    }
    if (arguments[0] == "checkup") {
        check_port(arguments);
        return 0;
    }
    api::MasterOptions options;
    options.timeout = std::chrono::milliseconds{std::stoi(arguments.at(1))};
    options.units = {arguments.begin() + 2, arguments.end()};
    api::Master master{arguments[0], options};
    for (std::string line, call; std::getline(std::cin, line); std::cout << std::endl) {
        std::istringstream words{line};
        words >> call;
        try {
            use_bus(master, call, words);
        } catch (const api::MasterError& error) {
            std::cout << (error.may_have_written() ? "in doubt" : "failed");
        }
    }
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
