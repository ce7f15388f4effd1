"""What is behind the names that `import intertrack` offers. Nothing here is public."""
