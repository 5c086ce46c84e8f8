//! `porolith options`.

use clap::Args;
use serde_json::{Value, json};

use crate::failure::Result;
use crate::say;

#[derive(Args)]
pub struct Options {
    /// Print a JSON array
    #[arg(long)]
    json: bool,
}

impl Options {
    pub fn run(self) -> Result<()> {
        let options = porolith::options().into_iter();
        if self.json {
            let objects = options.map(
                |option| json!({"key": option.key, "values": option.values, "default": option.default, "help": option.help}),
            );
            return say(objects.collect::<Value>());
        }
        for option in options {
            say(format!("{} = {}  [default: {}]\n    {}", option.key, option.values, option.default, option.help))?;
        }
        say("\nBLOCK is mechanics, flux, pressure or flow. Leave it out, with its dot, to mean every block.")
    }
}
