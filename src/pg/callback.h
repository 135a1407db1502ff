// Passing a lambda to a function that is not a template.
#pragma once

namespace plancache::pg {

template <typename Signature>
class Callback;

// Only a reference, so it serves as a parameter and must not be kept.
template <typename Result, typename... Arguments>
class Callback<Result(Arguments...)> {
public:
    template <typename Work>
    Callback(const Work &work) : work_(&work), call_(call<Work>) {}

    Result operator()(Arguments... arguments) const { return call_(work_, arguments...); }

private:
    template <typename Work>
    static Result call(const void *work, Arguments... arguments) {
        return (*static_cast<const Work *>(work))(arguments...);
    }

    const void *work_;
    Result (*call_)(const void *, Arguments...);
};

} // namespace plancache::pg
