//! One JSON object a line, on standard output.

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::MakeWriter;
use tracing_subscriber::prelude::*;

pub fn init() {
    init_to(std::io::stdout);
}

/// Does nothing if the process already has a logger.
pub fn init_to(writer: impl for<'a> MakeWriter<'a> + Send + Sync + 'static) {
    // Only our own events: the SDK's and the runtime's can quote items and request bodies.
    let ours = Targets::new().with_target("anagrafe", Level::INFO);
    let json = tracing_subscriber::fmt::layer()
        .json()
        .flatten_event(true)
        .with_current_span(false)
        .with_span_list(false)
        .with_target(false)
        .with_writer(writer);
    let _ = tracing_subscriber::registry().with(json).with(ours).try_init();
}
