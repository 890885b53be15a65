#include "jobs/write.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "files/input.hpp"
#include "jobs/read.hpp"
#include "jobs/results/writes.hpp"
#include "master/backup.hpp"
#include "options/master_session.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace fbus::cli {
namespace {

using master::Assignment;

master::WriteOptions write_options(const Arguments& arguments) {
    master::WriteOptions options{.most = limits_per_table(arguments, "max-write", most_written(Table::coil)),
                                 .limits = arguments.flag("force") ? device::Limits::lifted : device::Limits::kept,
                                 .broadcast = arguments.flag("broadcast")};
    const auto functions = per_table(arguments, "function");
    for (std::size_t table = 0; table < functions.size(); ++table) {
        if (!functions.at(table).empty()) {
            options.function.at(table) = static_cast<master::WriteFunction>(arguments.placed("function", [&] {
                return Arguments::index_of(functions.at(table), {"auto", "single", "multiple"});
            }));
        }
    }
    return options;
}

/// The units that one -u names as a list or a range. Units that are bound one by one, or in a bus file, are never
/// written together.
std::vector<std::uint8_t> units_to_write_alike(const Arguments& arguments, const Bus& bus) {
    const auto names_a_unit = [](std::string_view text) { return device::take_unit(text).has_value(); };
    const std::vector<std::string> texts = arguments.all("POINT=VALUE");
    if (arguments.all("unit").size() != 1 || bus.chosen.size() < 2 || std::ranges::any_of(texts, names_a_unit)) {
        return {};
    }
    return bus.chosen;
}

struct BackupFile {
    std::string path;
    std::string text;
};

/// `unit` is the one that a backup of one unit goes to.
std::vector<Assignment> assignments_of(const Arguments& arguments, const std::optional<BackupFile>& from,
                                       std::optional<std::uint8_t> unit, master::Selector& selector,
                                       device::Limits limits, const Notice& tell) {
    std::vector<Assignment> all;
    if (from) {
        master::Backup backup = master::parse_backup(from->text, from->path, selector, unit, limits);
        if (!backup.left_out.empty()) {
            tell("left out, since they are no settings: " + join(backup.left_out, ", "));
        }
        std::vector<std::string> names;
        for (const Assignment& one : backup.recorded) {
            if (std::ranges::count(names, one.target.point->name) == 0) {
                names.push_back(one.target.point->name);
            }
        }
        if (!names.empty()) {
            tell("left out, since they are read-only, switch something or set how the device is reached: " +
                 join(names, ", "));
        }
        if (!backup.missing.empty()) {
            tell("warning: the backup lacks these settings, which stay as they are: " + join(backup.missing, ", "));
        }
        all = std::move(backup.assignments);
    }
    for (const std::string& text : arguments.all("POINT=VALUE")) {
        const auto more = master::parse_assignment(text, selector);
        all.insert(all.end(), more.begin(), more.end());
    }
    if (all.empty()) {
        throw Error(Failure::input, "nothing to write", from ? "" : "give POINT=VALUE, or --from FILE");
    }
    return all;
}

/// One job, or one for each unit of a list.
std::vector<jobs::WriteJob> write_jobs(const Arguments& arguments, const Bus& bus, master::Selector& selector) {
    const jobs::WriteJob::Options options{write_options(arguments), read_options(arguments), arguments.flag("verify"),
                                          !bus.port_name || bus.port_name->type->sets_line};
    std::optional<BackupFile> from;
    std::vector<std::uint8_t> alike = units_to_write_alike(arguments, bus);
    if (const auto path = arguments.text("from")) {
        from = {*path, files::read_text_file(*path, json::most_bytes, notice)};
        // A backup that holds one of the units restores its own units, and is not cloned.
        const std::set<std::uint8_t> sources = master::units_in_backup(from->text, *path);
        if (std::ranges::any_of(alike, [&](std::uint8_t unit) { return sources.contains(unit); })) {
            alike.clear();
        }
    }
    std::vector<jobs::WriteJob> all;
    std::set<std::string> told;
    const Notice tell_once = [&](const std::string& text) {
        if (told.insert(text).second) {
            notice(text);
        }
    };
    const auto add = [&](std::optional<std::uint8_t> unit) {
        const auto assignments = assignments_of(arguments, from, unit, selector, options.writes.limits, tell_once);
        all.emplace_back(assignments, options);
        jobs::name_assumptions(bus, master::targets_of(assignments), notice);
    };
    if (alike.empty()) {
        add(arguments.has("unit") && bus.chosen.size() == 1 ? std::optional{bus.chosen[0]} : std::nullopt);
    }
    std::vector<master::Write> writes;
    for (const std::uint8_t unit : alike) {
        selector.choose(unit);
        add(unit);
        writes.insert(writes.end(), all.back().writes().begin(), all.back().writes().end());
    }
    master::check_moves(writes, options.sets_line);
    return all;
}

int run_write(Arguments& arguments) {
    const Bus bus = bus_from(arguments);
    master::Selector selector = selector_for(arguments, bus);
    std::vector<jobs::WriteJob> all = write_jobs(arguments, bus, selector);
    const Format format = format_of(arguments);
    if (arguments.flag("dry-run")) {
        return dry_run(arguments, bus, [&](RequestList& requests) {
            for (const jobs::WriteJob& job : all) {
                job.list(requests);
            }
        });
    }
    bool printed = false;
    const auto show = [&](const master::WriteRecord& record) {
        Results results = jobs::write_results(record);
        results.continued = std::exchange(printed, true);
        print(results, format);
    };
    return with_session(arguments, bus, [&](Session& session) {
        if (all.size() == 1) {
            all[0].run(session.master(), show);
        } else {
            jobs::run_for_each_unit(all, session.master(), show, report);
        }
        return 0;
    });
}

OptionGroups write_groups() {
    return {
        {"Writing",
         {{"POINT=VALUE", "ASSIGNMENT", "An engineering value or a label; holding:6=1,2 writes two registers", true},
          format_option(),
          {"--from", "FILE", "Restore the backup that read --settings --format json made"},
          {"--verify", "", "Read back, and exit 1 if a value differs"},
          {"--broadcast", "", "Allow unit 0, which every device obeys"},
          {"--function", "auto|single|multiple", "05 and 06, or 0F and 10; also as TABLE=..."},
          {"--max-write", "N", "The most to write at once: N, or TABLE=N,..."},
          {"--force", "", "Lift the decoder's limits, and replace files that exist"},
          {"--overwrite", "", "Only replace files that exist"}}},
        bus_options(),
        point_options(),
        master_options()};
}

}  // namespace

Command write_command() {
    return {"write",
            "Write points. Every value is checked before the first is sent",
            write_groups,
            {"fbus write -p sim: -u 2=saginomiya-lne ch1.demand=42.5 --verify",
             "fbus write -p sim: -u 12-16 holding:3=100", "fbus write -u 7 holding:6=1,2 40101/f32=1.5 --dry-run"},
            run_write};
}

}  // namespace fbus::cli
