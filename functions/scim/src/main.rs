fn main() -> std::process::ExitCode {
    anagrafe_core::lambda::run_http(anagrafe_scim::router)
}
