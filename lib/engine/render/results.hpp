// What a job has found, as records that any output format can render.
#pragma once

#include <optional>

#include "base/json_writer.hpp"
#include "render/format.hpp"

namespace fbus::render {

/// Named, typed values in order. It is filled as a JsonWriter is: `record.key("unit").number(3)`.
class Record {
public:
    struct Field {
        std::string name;  ///< Empty if `json` is whole members, as those of a frame are
        std::string json;  ///< Empty for a cell that only tables show
        std::string text;  ///< As in a table; empty for null
    };

    Record& key(std::string_view name) {
        fields_.push_back({std::string{name}});
        return *this;
    }
    template <std::integral Number>
    Record& number(Number value) {
        return literal(std::to_string(value));
    }
    template <typename Numbers>
    Record& numbers(const Numbers& values) {
        return nested([&](JsonWriter& json) { json.numbers(values); });
    }
    Record& real(double value, int places) {
        return nested([&](JsonWriter& json) { json.real(value, places); });
    }
    Record& seconds(Duration time) {
        return nested([&](JsonWriter& json) { json.seconds(time); });
    }
    Record& milliseconds(Duration time) {
        return nested([&](JsonWriter& json) { json.milliseconds(time); });
    }
    Record& boolean(bool value) { return literal(value ? "true" : "false"); }
    Record& null() { return literal("null"); }
    Record& string(std::string_view text);
    /// Text that is JSON already.
    Record& literal(std::string_view json);
    /// The value that `write` gives to a JsonWriter, such as a list or an object.
    template <typename Write>
    Record& nested(Write write) {
        TextBuffer text;
        JsonWriter json{text};
        write(json);
        return literal(text.view());
    }

    /// A column that is no field, or that tables show otherwise than the field of its name.
    Record& cell(std::string_view name, std::string text);

    [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }
    /// The last of that name, or null.
    [[nodiscard]] const Field* find(std::string_view name) const;
    /// Its text, or nothing.
    [[nodiscard]] std::string_view text_of(std::string_view name) const {
        const Field* field = find(name);
        return field != nullptr ? field->text : std::string_view{};
    }

private:
    std::vector<Field> fields_;
};

struct Results {
    std::vector<std::string> columns;  ///< Of a table
    std::vector<Record> records;
    std::optional<Rows> rows;                        ///< Under the columns. Default: one for each record
    std::optional<std::vector<std::string>> values;  ///< For a script that wants no more. Default: the first column
    std::optional<std::string> text;                 ///< For people. Default: the table
    std::string alignment;                           ///< Of that table, as for `format_table`
    bool continued = false;                          ///< They follow others of the same columns, so they need no head

    Record& add() { return records.emplace_back(); }
    /// With its head, unless it is `continued`.
    [[nodiscard]] Rows table() const;
};

/// From a table of texts whose first row has the names.
Results results_of(const Rows& table);

}  // namespace fbus::render
