// Finds decoders: the built-in ones, and users' files.
#pragma once

#include "base/error.hpp"
#include "device/decoder.hpp"
#include "device/import/import.hpp"

namespace fbus::device {

struct BuiltIn {
    std::string_view name;
    std::string_view text;
};

/// The files of decoders/, compiled into the library.
std::span<const BuiltIn> built_in_decoders();

/// The user's own decoders and maps, wherever the front end keeps them.
class DecoderFiles {
public:
    virtual ~DecoderFiles() = default;

    /// The paths of those that have a name in the catalog, by that name.
    [[nodiscard]] virtual std::map<std::string, std::string> named() const = 0;
    /// The same for one folder.
    [[nodiscard]] virtual std::map<std::string, std::string> named_in(const std::string& /*folder*/) const {
        return {};
    }
    /// As UTF-8. `notice` may be empty. Throws Error.
    [[nodiscard]] virtual std::string read(const std::string& path, const Notice& notice) const = 0;
    [[nodiscard]] virtual maps::IncludeReader includes_of(const std::string& map) const = 0;
};

/// Reads a file only when its decoder is asked for, so that a broken one harms nothing else.
class Catalog {
public:
    /// A name in `files` wins over a built-in one; with no `files` there are only those. `notice` hears of a file whose
    /// encoding had to be guessed, and of what an import guessed or left out.
    explicit Catalog(std::shared_ptr<const DecoderFiles> files = nullptr, Notice notice = {})
        : files_(std::move(files)), notice_(std::move(notice)) {}

    [[nodiscard]] std::vector<std::string> names() const;

    /// "NAME[:KEY=VALUE,...]", where the name may be a path, also of another tool's map. Of the units in such a map,
    /// `unit` is taken if it is there. Throws Error.
    [[nodiscard]] std::shared_ptr<const Decoder> load(std::string_view device,
                                                      std::optional<std::uint8_t> unit = {}) const;
    /// The decoders by which a device may be recognised, with their default options: each of the user's that loads, and
    /// the built-in ones that have "identify". The other built-in ones are not even parsed.
    [[nodiscard]] std::vector<std::shared_ptr<const Decoder>> load_all() const;
    /// "N[=DEVICE]". Throws Error.
    [[nodiscard]] Binding bind(std::string_view text) const;
    /// Adds a unit that a capture names, unless it is bound. Its decoder may be gone, which is only worth the notice
    /// that is returned.
    std::optional<std::string> bind_recorded(Bindings& bindings, std::uint8_t unit, const std::string& device) const;

    struct Source {
        std::string origin;  ///< A path, or Decoder::built_in
        std::string text;
    };
    /// The text behind a name or a path. Throws Error.
    [[nodiscard]] Source source_of(const std::string& name) const;

private:
    [[nodiscard]] std::map<std::string, std::string> user_files() const;

    std::shared_ptr<const DecoderFiles> files_;
    Notice notice_;
};

/// Whether a DEVICE names a file rather than an entry of the catalog.
bool is_decoder_path(std::string_view device);

}  // namespace fbus::device
