#include "store/text.h"

namespace plancache::store {
namespace {

int length_of(std::string_view text) {
    return static_cast<int>(text.size());
}

// Appends the longest prefix of `text` that can be had in the database's encoding, and returns its length.
int append_prefix(StringInfo out, std::string_view text, int encoding, Oid conversion) {
    const int target = GetDatabaseEncoding();
    if (OidIsValid(conversion)) {
        enlargeStringInfo(out, length_of(text) * MAX_CONVERSION_GROWTH + 1);
        char *end = out->data + out->len;
        const int used = pg_do_encoding_conversion_buf(
            conversion, encoding, target, reinterpret_cast<unsigned char *>(const_cast<char *>(text.data())),
            length_of(text), reinterpret_cast<unsigned char *>(end), out->maxlen - out->len, true);
        out->len += static_cast<int>(strlen(end));
        return used;
    }
    const bool same_bytes = encoding == target || encoding == PG_SQL_ASCII || target == PG_SQL_ASCII;
    const auto *not_ascii = std::find_if(text.begin(), text.end(), [](char c) { return IS_HIGHBIT_SET(c); });
    const int used = same_bytes ? pg_encoding_verifymbstr(target, text.data(), length_of(text))
                                : static_cast<int>(not_ascii - text.begin());
    appendBinaryStringInfo(out, text.data(), used);
    return used;
}

} // namespace

char *readable_text(std::string_view text, int encoding) {
    const int target = GetDatabaseEncoding();
    const Oid conversion = encoding == target ? InvalidOid : FindDefaultConversionProc(encoding, target);
    StringInfoData out;
    initStringInfo(&out);
    while (!text.empty()) {
        text.remove_prefix(append_prefix(&out, text, encoding, conversion));
        if (!text.empty()) {
            appendStringInfoChar(&out, '?');
            text.remove_prefix(std::min(pg_encoding_mblen(encoding, text.data()), length_of(text)));
        }
    }
    return out.data;
}

} // namespace plancache::store
